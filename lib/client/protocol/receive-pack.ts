// The client's side of git-receive-pack: the commands, the pack and the report (gitprotocol-pack).
import { PassThrough, type Writable } from 'node:stream';
import { ID_LENGTH } from '../../object/id.js';
import { FLUSH, type PktReader } from '../../protocol/pkt-line.js';
import { refNameFromKey, refNameToKey } from '../../refs/names.js';
import { protocolError, remoteText, unexpectedLine } from '../errors.js';
import type { RemoteOptions } from '../options.js';
import type { RefResult } from '../results.js';
import { answerReader, type Channel } from '../transport/channel.js';
import { type Advertisement, commonCapabilities } from './advertisement.js';
import { encodeLines, readLine, readSection } from './lines.js';
import { demultiplex } from './side-band.js';

export interface PushRequest {
  readonly commands: readonly Pick<RefResult, 'name' | 'before' | 'after'>[];
  readonly isAtomic: boolean;
  /** The commits at which the local history ends. */
  readonly shallow: readonly string[];
  /** Writes the pack, and ends the stream. It is called again if the server asks for credentials. */
  readonly writePack: ((output: Writable) => Promise<unknown>) | undefined;
}

/** Sends a push. Returns the server's reason for each ref that it rejected, by name. */
export async function sendPush(
  channel: Channel,
  advertisement: Advertisement,
  { commands, isAtomic, shallow, writePack }: PushRequest,
  options: RemoteOptions,
): Promise<Map<string, string>> {
  const has = (capability: string): boolean => advertisement.capabilities.has(capability);
  // Without a report, success could only be guessed.
  if (!has('report-status')) throw protocolError('the server does not offer report-status');
  const isQuiet = !(options.serverProgress ?? options.onMessage);
  const asked = ['report-status', 'side-band-64k', isAtomic ? 'atomic' : [], isQuiet ? 'quiet' : []].flat().filter(has);
  const zero = '0'.repeat(2 * ID_LENGTH[advertisement.objectFormat]);
  const [first, ...others] = commands.map(
    ({ name, before, after }) => `${before ?? zero} ${after ?? zero} ${refNameToKey(name)}`,
  );
  const capabilities = [...asked, ...commonCapabilities(advertisement)].join(' ');
  const head = encodeLines([...shallow.map((id) => `shallow ${id}`), `${first}\0 ${capabilities}`, ...others, FLUSH]);

  const packs: PassThrough[] = [];
  const writes: Promise<unknown>[] = [];
  async function* body(): AsyncGenerator<Buffer, void> {
    yield head;
    const pack = new PassThrough();
    packs.push(pack);
    // A failure destroys the stream, and is thrown from there.
    writes.push(writePack!(pack).catch(() => {}));
    yield* pack;
  }
  try {
    const answer = await channel.send(writePack ? body : head);
    const report = has('side-band-64k') ? answerReader(demultiplex(answer, options)) : answer;
    const rejections = await readReport(report, commands);
    // The messages of post-receive hooks follow the report. Whatever happens to them, the push is done.
    if (report !== answer) await report.isAtEnd().catch(() => {});
    return rejections;
  } finally {
    for (const pack of packs) pack.destroy();
    await Promise.all(writes);
  }
}

async function readReport(reader: PktReader, commands: PushRequest['commands']): Promise<Map<string, string>> {
  const unpack = await readLine(reader);
  if (!unpack.startsWith('unpack ')) throw unexpectedLine(unpack);
  const failure =
    unpack === 'unpack ok' ? undefined : `the remote refused the pack: ${remoteText(unpack.slice('unpack '.length))}`;
  const rejections = new Map(commands.map(({ name }) => [name, failure ?? 'the remote did not report on it']));
  await readSection(reader, (line) => {
    const [, verdict, key = '', reason = 'failed'] = /^(ok|ng) ([^ ]+)(?: (.*))?$/s.exec(line) ?? [];
    const name = refNameFromKey(key);
    if (!verdict) throw unexpectedLine(line);
    if (failure || !rejections.has(name)) return;
    if (verdict === 'ok') rejections.delete(name);
    else rejections.set(name, remoteText(reason));
  });
  return rejections;
}
