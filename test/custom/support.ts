import { openStore } from '../../lib/custom/index.js';
import { commitChanges } from '../../lib/index.js';
import { newName, placeOf, storeWith } from './memory-store.js';

export const MAIN = 'refs/heads/main';
const author = { name: 'A', email: 'a@example.com', time: 1700000000, utcOffset: 0 };

export const commit = async (repo, changes, ref = MAIN) =>
  (await commitChanges(repo, { ref, author, message: 'change', changes })).hexsha;

/** A new repository on a correct store. `open(override, options)` opens it again, through `storeWith`. */
export async function newRepository(options = {}) {
  const name = newName();
  const open = (override = () => ({}), more = {}) => openStore(storeWith(name, override), more);
  return { name, place: placeOf(name), open, repo: await open(undefined, { create: true, ...options }) };
}
