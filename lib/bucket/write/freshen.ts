import type { State } from '../format/state.js';
import type { StateFile } from '../state-file.js';

/** Far shorter than any grace period, and long enough that a burst of writes changes the state once. */
const FRESH_MILLISECONDS = 60_000;

/** Restarts the prune grace period of a pack or a large blob. Returns false if `gc` has removed it. */
export async function freshen(file: StateFile, kind: 'packs' | 'blobs', token: string): Promise<boolean> {
  const timeIn = (state: State): number | undefined => state[kind].find((entry) => entry.token === token)?.time;
  const isStale = (state: State): boolean => (timeIn(state) ?? Infinity) < Date.now() - FRESH_MILLISECONDS;
  if (isStale(await file.recent())) {
    await file.update((state) => {
      const entries = state[kind].map((entry) => (entry.token === token ? { ...entry, time: Date.now() } : entry));
      return isStale(state) ? { [kind]: entries } : undefined;
    });
  }
  return timeIn(file.known) !== undefined;
}
