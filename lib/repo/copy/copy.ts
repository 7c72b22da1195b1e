import type { OperationOptions } from '../../../streams/progress.js';
import { BadObject } from '../../object/errors.js';
import { checkRepositories } from '../arguments.js';
import { findPruned, keepPresent } from '../gc/recheck-pruned.js';
import { refsAndHead } from '../ref-tips.js';
import type { Repository } from '../repository.js';
import { copyRefs, type RefusedRef } from './copy-refs.js';
import { copyShallow } from './copy-shallow.js';
import { findLacking, planTransfer } from './plan.js';
import { transfer } from './transfer.js';

export type { RefusedRef };

/** Each further round means that the target was pruned during the last. */
const MAX_ROUNDS = 3;

export interface CopyOptions extends OperationOptions {
  /** Moves refs and HEAD even where that discards history, or leaves them without all their objects. Default false. */
  readonly force?: boolean | undefined;
}

export interface CopyResult {
  /** How many objects the target lacked. */
  readonly objects: number;
  /** How many refs were created or moved, HEAD aside. */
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
  for (let round = 1, objects = 0; ; round++) {
    const { vanished, ...result } = await copyOnce(source, target, options);
    objects += result.objects;
    if (!vanished) return { ...result, objects };
    if (round === MAX_ROUNDS) throw new BadObject(vanished.toString('hex'));
  }
}

/** No ref is moved if an object that was skipped has `vanished` from the target. */
async function copyOnce(
  source: Repository,
  target: Repository,
  options: CopyOptions,
): Promise<CopyResult & { readonly vanished: Buffer | undefined }> {
  const { signal } = options;
  const refused: RefusedRef[] = [];
  // Refs are read before objects are listed, so whatever a writer does meanwhile, the objects cover them.
  const wanted = await refsAndHead(source.refs, {
    signal,
    onBroken: (name, error) => refused.push({ name, reason: 'broken', message: error.message }),
  });
  const head = await source.refs.readSymbolic('HEAD').catch(() => undefined);
  const shallow = await source.shallow();
  const present = await refsAndHead(target.refs, { signal, onBroken: () => {} });
  const [include = [], exclude = []] = [wanted, present].map((refs) => refs.map((ref) => ref.hexsha));

  // The new history builds on the target's, whose ref may be deleted meanwhile.
  const bases = await keepPresent(target.objects, exclude, signal);

  const lacking = await findLacking(source.objects, target.objects, options);
  const plan = await planTransfer(source.objects, target.objects, lacking, { ...options, include, exclude, shallow });
  let refs = 0;
  let vanished: Buffer | undefined;
  await transfer(source.objects, target.objects, plan.objects, options, async () => {
    if (!plan.gap) vanished = await findPruned(target.objects, [bases, plan.skipped()], signal);
    if (vanished) return;
    await copyShallow(shallow, target, exclude, signal);
    refs = await copyRefs(target, { ...options, wanted, head, present, gap: plan.gap, refused });
  });
  return { objects: lacking.count, refs, refused, vanished };
}
