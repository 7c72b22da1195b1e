import type { OperationOptions } from '../../../streams/progress.js';
import { BadObject } from '../../object/errors.js';
import { checkRepositories } from '../arguments.js';
import { filterExisting, findPruned } from '../gc/recheck-pruned.js';
import { refsAndHead } from '../ref-tips.js';
import type { Repository } from '../repository.js';
import { copyRefs } from './copy-refs.js';
import { copyShallow } from './copy-shallow.js';
import { findMissingObjects, planTransfer } from './plan.js';
import type { RefusedRef } from './ref-rules.js';
import { transfer } from './transfer.js';

export type { RefusedRef };

/** The copy is retried if the target was pruned while it ran. */
const MAX_ATTEMPTS = 3;

export interface CopyOptions extends OperationOptions {
  /** Updates refs and HEAD even if that discards history or leaves them with missing objects. Default false. */
  readonly force?: boolean | undefined;
}

export interface CopyResult {
  /** How many objects the target lacked. */
  readonly objects: number;
  /** How many refs were created or updated, not counting HEAD. */
  readonly refs: number;
  /** The refs that were not copied. All the others were. */
  readonly refused: readonly RefusedRef[];
}

export async function copyRepository(
  source: Repository,
  target: Repository,
  options: CopyOptions,
): Promise<CopyResult> {
  checkRepositories([source, target]);
  for (let attempt = 1, objects = 0; ; attempt++) {
    const { prunedId, ...result } = await copyOnce(source.underlying, target.underlying, options);
    objects += result.objects;
    if (!prunedId) return { ...result, objects };
    if (attempt === MAX_ATTEMPTS) throw new BadObject(prunedId.toString('hex'));
  }
}

/**
 * If an object that the copy relied on was pruned from the target meanwhile, updates no ref and returns it as
 * `prunedId`.
 */
async function copyOnce(
  source: Repository,
  target: Repository,
  options: CopyOptions,
): Promise<CopyResult & { readonly prunedId: Buffer | undefined }> {
  const { signal } = options;
  const refused: RefusedRef[] = [];
  // Read refs before listing objects, so that the listing covers the refs even with a concurrent writer.
  const sourceRefs = await refsAndHead(source.refs, {
    signal,
    onBroken: (name, error) => refused.push({ name, reason: 'broken', message: error.message }),
  });
  const head = await source.refs.readSymbolic('HEAD').catch(() => undefined);
  const shallow = await source.shallow();
  const targetRefs = await refsAndHead(target.refs, { signal, onBroken: () => {} });
  const [include = [], exclude = []] = [sourceRefs, targetRefs].map((refs) => refs.map((ref) => ref.hexsha));

  // The copied history may depend on the target's tips, whose refs could be deleted and pruned meanwhile.
  const targetTips = await filterExisting(target.objects, exclude, signal);

  const missing = await findMissingObjects(source.objects, target.objects, options);
  const plan = await planTransfer(source.objects, target.objects, missing, { ...options, include, exclude, shallow });
  let refs = 0;
  let prunedId: Buffer | undefined;
  await transfer(source.objects, target.objects, plan.objects, options, async () => {
    if (!plan.missingId) prunedId = await findPruned(target.objects, [targetTips, plan.skipped()], signal);
    if (prunedId) return;
    await copyShallow(shallow, target, exclude, signal);
    refs = await copyRefs(target, { ...options, sourceRefs, head, targetRefs, missingId: plan.missingId, refused });
  });
  return { objects: missing.count, refs, refused, prunedId };
}
