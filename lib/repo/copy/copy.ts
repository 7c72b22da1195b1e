import type { OperationOptions } from '../../../streams/progress.js';
import { checkRepositories } from '../arguments.js';
import type { Repository } from '../repository.js';
import { refsAndHead } from '../tips.js';
import { copyRefs, type RefusedRef } from './copy-refs.js';
import { copyShallow } from './copy-shallow.js';
import { findLacking, planTransfer } from './plan.js';
import { transfer } from './transfer.js';

export type { RefusedRef };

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

  const lacking = await findLacking(source.objects, target.objects, options);
  const plan = await planTransfer(source.objects, target.objects, lacking, { ...options, include, exclude, shallow });
  let refs = 0;
  await transfer(source.objects, target.objects, plan.objects, options, async () => {
    await copyShallow(shallow, target, exclude, signal);
    refs = await copyRefs(target, { ...options, wanted, head, present, gap: plan.gap, refused });
  });
  return { objects: lacking.count, refs, refused };
}
