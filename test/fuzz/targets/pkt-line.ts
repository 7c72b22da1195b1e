// Whole requests, through the packet parser and the service behind it.
import assert from 'node:assert/strict';
import { openRepository } from '../../../lib/index.js';
import { PktReader } from '../../../lib/protocol/pkt-line.js';
import { Refusal, REQUEST_ERRORS } from '../../../lib/server/errors.js';
import { ListingCache } from '../../../lib/server/fetch/listing-cache.js';
import { uploadPackV0, uploadPackV2 } from '../../../lib/server/fetch/upload-pack.js';
import { DEFAULT_LIMITS } from '../../../lib/server/http/limits.js';
import { receivePack } from '../../../lib/server/push/receive-pack.js';
import { Reply } from '../../../lib/server/reply.js';
import { Semaphore } from '../../../streams/async/semaphore.js';
import { packets, ZERO } from '../../server/support.js';
import { linearHistory } from '../../support/history.js';
import { buildPack } from '../../support/pack-builder.js';
import { orRefusal } from '../frame.js';
import { mutate } from '../mutate.js';

const words = [
  '0000',
  '0001',
  '0002',
  '0004',
  'ffff',
  '\0',
  '\n',
  ' ',
  '../',
  '@{',
  '^{}',
  'done',
  'HEAD',
  '9999999999',
];

export function samples() {
  const { folder, ids } = linearHistory(6);
  const [want, have, shallow] = [`want ${ids[4]}`, `have ${ids[2]}`, `shallow ${ids[2]}`];
  const command = (name, ...lines) => [`command=${name}`, 'agent=a', 'object-format=sha1', 1, ...lines, 0];
  const { pack } = buildPack([{ type: 'blob', data: Buffer.from('pushed') }]);
  return [
    [uploadPackV2, command('ls-refs', 'peel', 'symrefs', 'ref-prefix HEAD', 'ref-prefix refs/heads/')],
    [uploadPackV2, command('fetch', 'thin-pack', want, have, 'filter blob:limit=1k')],
    [uploadPackV2, command('fetch', want, shallow, 'deepen 2', 'deepen-relative', 'done')],
    [uploadPackV2, command('fetch', want, 'deepen-since 1700000100', 'deepen-not main', 'done')],
    [uploadPackV0, [`${want} multi_ack_detailed side-band-64k include-tag`, shallow, 'deepen 3', 0, have, 0, 'done']],
    [receivePack, [shallow, `${ZERO} ${ids[3]} refs/heads/new\0report-status atomic`, 0, pack]],
    [receivePack, [`${ids[5]} ${ZERO} refs/heads/main\0report-status side-band-64k`, 0]],
  ].map(([service, items]) => ({ folder, service, items }));
}

/** Damage to the framing ends a request early, so most cases damage one line and frame it properly. */
function damage(items, random) {
  if (random.oneIn(3)) return mutate(packets(...items), random, { words });
  const chosen = random.pick(items.filter((item) => typeof item === 'string'));
  return packets(
    ...items.map((item) => (item === chosen ? String(mutate(Buffer.from(item), random, { words })) : item)),
  );
}

export async function run({ folder, service, items }, random) {
  const body = damage(items, random);
  const step = random.pick([1, 3, 50, body.length + 1]);
  async function* chunks() {
    for (let at = 0; at < body.length; at += step) yield body.subarray(at, at + step);
  }
  await using repo = await openRepository(folder, { memory: 2 ** 23 });
  const reply = new Reply({ write() {}, drain: async () => {} });
  // No push is accepted, so that every case meets the same repository.
  const options = { checkUpdate: () => false };
  const session = {
    repo,
    isHidden: () => false,
    reply,
    options,
    limits: DEFAULT_LIMITS,
    walks: new Semaphore(1),
    listings: new ListingCache(),
    signal: new AbortController().signal,
  };
  const onlyRefusal = (error) => assert.ok(error === undefined || error instanceof Refusal, error?.stack);
  await orRefusal(() =>
    service(session, new PktReader(chunks(), DEFAULT_LIMITS.maxRequestSize, REQUEST_ERRORS)).then(
      ({ error }) => onlyRefusal(error),
      (error) => (onlyRefusal(error), Promise.reject(error)),
    ),
  ).finally(() => reply.stopKeepAlive());
}
