import { openStore } from '../../../lib/custom/index.js';
import { collect } from '../../support/contract/store-sample.js';
import { orRefusal, REFUSED } from '../frame.js';
import { mutate } from '../mutate.js';

const [A, B] = ['a1', 'b2'].map((byte) => byte.repeat(20));
const words = ['&', '=', ' ', '%', 'ref: ', '\\xff', 'refs/heads/', 'prunedAt=', A];
const ENTRIES = [
  ['gitdb', 'layout=1&objectFormat=sha1&entries=6&prunedAt=2'],
  ['HEAD', 'ref: refs/heads/\\xe9'],
  ['refs/heads/\\xe9', A],
  ['refs/tags/v1', `${B} ${A}`],
  ['shallow', `${A} ${B}`],
  ['config', '[remote "origin"]\n\turl = /a\n'],
];

/** Each name and each value in turn. */
export const samples = () => ENTRIES.flatMap((entry) => [0, 1].map((column) => ({ entry, column })));

export async function run({ entry, column }, random) {
  const damaged = entry.with(column, mutate(Buffer.from(entry[column]), random, { words }).toString());
  const refs = ENTRIES.map((other) => (other === entry ? damaged : other));
  const nothing = async () => undefined;
  const store = { readObject: nothing, writeObject: nothing, listObjects: () => [], writeRefs: async () => false };
  const repo = await orRefusal(() => openStore({ ...store, readRefs: async () => ({ version: 3, refs }) }));
  if (repo === REFUSED) return;
  await orRefusal(() => repo.refs.read('HEAD'));
  await orRefusal(() => collect(repo.refs.list()));
  await orRefusal(() => repo.maintenance.config());
  await repo.close();
}
