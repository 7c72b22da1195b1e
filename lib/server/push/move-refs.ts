import { messageFor } from '../errors.js';
import type { Session } from '../session.js';
import type { PushCommand, PushRequest } from './request.js';
import { describeRefError } from './rules.js';

/**
 * Carries out the live commands by compare-and-swap. It no longer heeds the client's leaving, since the pack is in.
 * Returns the first failure that was the store's own.
 */
export async function moveRefs({ repo }: Session, request: PushRequest): Promise<unknown> {
  const byRef = new Map<string, PushCommand[]>();
  for (const command of request.live) if (!byRef.get(command.ref)?.push(command)) byRef.set(command.ref, [command]);
  const isAtomic = request.capabilities.has('atomic');
  let failure: unknown;

  // One transaction for all is far cheaper than one each. If it fails, halving finds the refs that are to blame.
  const attempt = async (groups: readonly PushCommand[][]): Promise<void> => {
    const updates = groups.map(([command]) => ({
      name: command!.ref,
      hexsha: command!.after,
      expected: command!.before,
    }));
    try {
      await repo.refs.transaction(updates, { message: 'push' });
    } catch (error) {
      const reason = describeRefError(error);
      if (reason === undefined) failure ??= error;
      if (isAtomic || groups.length === 1 || reason === undefined) {
        for (const command of groups.flat()) command.refusal = reason ?? messageFor(error);
        return;
      }
      const half = Math.ceil(groups.length / 2);
      await attempt(groups.slice(0, half));
      await attempt(groups.slice(half));
    }
  };
  // Deletions go first, since they may free a name.
  const isDeletion = ([command]: PushCommand[]): number => Number(command!.after === null);
  await attempt([...byRef.values()].sort((a, b) => isDeletion(b) - isDeletion(a)));
  return failure;
}
