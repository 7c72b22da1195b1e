// What a server says to our client, in a fetch and in a push.
import { sendPush } from '../../../lib/client/protocol/receive-pack.js';
import { greet, UploadPackClient } from '../../../lib/client/protocol/upload-pack.js';
import { answerReader } from '../../../lib/client/transport/channel.js';
import { packets } from '../../server/support.js';
import { orRefusal } from '../frame.js';
import { mutate } from '../mutate.js';

const words = [
  '0000',
  '0001',
  '0004',
  'ffff',
  '\0',
  '\n',
  '\r',
  ' ',
  '^{}',
  'ERR ',
  'ACK ',
  'shallow ',
  '\x01',
  '\x02',
  '\x03',
];
const [A, B] = ['a', 'b'].map((digit) => digit.repeat(40));
const bands = ['\x02Counting\r', '\x01PACK', '\x02done', 0];

export function samples() {
  const v0 = 'multi_ack_detailed side-band-64k shallow symref=HEAD:refs/heads/main object-format=sha1';
  return [
    {
      answers: [
        [
          '# service=git-upload-pack',
          0,
          `${A} HEAD\0${v0}`,
          `${B} refs/tags/t`,
          `${A} refs/tags/t^{}`,
          `shallow ${B}`,
          0,
        ],
        [`shallow ${A}`, 0, `ACK ${B} common`, `ACK ${B} ready`, 'NAK'],
        [`unshallow ${A}`, 0, `ACK ${B}`, ...bands],
      ],
    },
    {
      answers: [
        ['version 2', 'ls-refs=unborn', 'fetch=shallow filter', 0],
        ['unborn HEAD symref-target:refs/heads/x', `${B} refs/tags/t peeled:${A}`, 0],
        ['acknowledgments', `ACK ${B}`, 'ready', 1, 'shallow-info', `shallow ${A}`, 1, 'packfile', ...bands],
      ],
    },
    {
      isPush: true,
      answers: [
        [`${A} refs/heads/x\0report-status`, `${B} .have`, 0],
        ['unpack ok', 'ng refs/heads/x no', 0],
      ],
    },
    {
      isPush: true,
      answers: [
        [`${A} refs/heads/x\0report-status side-band-64k`, 0],
        [`\x01${packets('unpack ok', 'ok refs/heads/x', 0)}`, '\x02bye', 0],
      ],
    },
  ];
}

export async function run({ answers, isPush }, random) {
  const spoiled = random.pick(answers);
  const line = random.oneIn(3) ? undefined : random.pick(spoiled.filter((item) => typeof item === 'string'));
  const bodies = answers.map((items) => {
    if (items !== spoiled) return packets(...items);
    if (line === undefined) return mutate(packets(...items), random, { words });
    return packets(
      ...items.map((item) => (item === line ? String(mutate(Buffer.from(item), random, { words })) : item)),
    );
  });
  const step = random.pick([1, 7, Infinity]);
  async function* next() {
    const body = bodies.shift() ?? Buffer.alloc(0);
    for (let at = 0; at < body.length; at += step) yield body.subarray(at, at + step);
  }
  const channel = {
    isStateless: true,
    advertisement: answerReader(next()),
    send: async () => answerReader(next()),
    close: async () => {},
  };
  const options = { onMessage() {} };
  await orRefusal(async () => {
    if (isPush) {
      const commands = [{ name: 'refs/heads/x', before: A, after: null }];
      return sendPush(...(await greet(channel, options)), { commands, shallow: [] }, options);
    }
    const source = await UploadPackClient.open(async () => channel, options);
    await source.listRefs(undefined);
    const unsent = [B];
    const haves = { next: async () => unsent.splice(0), acknowledge: () => true };
    const { pack } = await source.fetchPack({ wants: [A], haves, shallow: [], deepen: { depth: 1 } });
    for await (const piece of pack) void piece;
  });
}
