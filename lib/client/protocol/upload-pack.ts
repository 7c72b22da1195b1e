// The client's side of git-upload-pack, in protocol versions 2 and 0.
import { UnsupportedOperation } from '../../object/errors.js';
import type { ObjectFormat } from '../../object/id.js';
import { FLUSH, type PktReader } from '../../protocol/pkt-line.js';
import { protocolError, unexpectedLine } from '../errors.js';
import type { FetchSource, PackAnswer, PackRequest } from '../fetch/source.js';
import type { RemoteOptions } from '../options.js';
import type { Channel } from '../transport/channel.js';
import {
  type Advertisement,
  commonCapabilities,
  encodeCommand,
  hasFeature,
  listRefs,
  readAdvertisement,
  type RefListing,
} from './advertisement.js';
import { encodeLines, parseId, readLine, readSection } from './lines.js';
import { Negotiation } from './negotiation.js';
import { demultiplex } from './side-band.js';

export class UploadPackClient implements FetchSource {
  readonly objectFormat: ObjectFormat;
  readonly #connect: () => Promise<Channel>;
  readonly #options: RemoteOptions;
  #channel: Channel;
  #advertisement: Advertisement;
  /** In version 0, a connection that has state ends with its first pack. */
  #isSpent = false;

  private constructor(connect: () => Promise<Channel>, [channel, advertisement]: Greeted, options: RemoteOptions) {
    this.objectFormat = advertisement.objectFormat;
    this.#connect = connect;
    this.#channel = channel;
    this.#advertisement = advertisement;
    this.#options = options;
  }

  static async open(connect: () => Promise<Channel>, options: RemoteOptions): Promise<UploadPackClient> {
    return new UploadPackClient(connect, await greet(await connect(), options), options);
  }

  listRefs(prefixes: readonly string[] | undefined): Promise<RefListing> {
    return listRefs(this.#channel, this.#advertisement, prefixes, this.#options);
  }

  async fetchPack(request: PackRequest): Promise<PackAnswer> {
    if (this.#isSpent) {
      await this.#channel.close();
      [this.#channel, this.#advertisement] = await greet(await this.#connect(), this.#options);
    }
    this.#checkFeatures(request);
    if (this.#advertisement.version === 2) return this.#fetchV2(request);
    this.#isSpent = !this.#channel.isStateless;
    return this.#fetchV0(request);
  }

  close(): Promise<void> {
    return this.#channel.close();
  }

  #checkFeatures({ shallow, deepen, filter }: PackRequest): void {
    const advertisement = this.#advertisement;
    const isV2 = advertisement.version === 2;
    const require = (feature: string, what: string): void => {
      if (isV2 ? hasFeature(advertisement, 'fetch', feature) : advertisement.capabilities.has(feature)) return;
      throw new UnsupportedOperation(`the remote does not support ${what}`);
    };
    if (deepen || shallow.length > 0) require('shallow', 'shallow clones');
    if (deepen?.isRelative && !isV2) require('deepen-relative', 'deepening');
    if (filter !== undefined) require('filter', 'filters; a git server needs uploadpack.allowFilter');
  }

  /** The words that are arguments in version 2, and capabilities in version 0. */
  #flags({ deepen, includeTags }: PackRequest): string[] {
    const flags = ['thin-pack', 'ofs-delta'];
    if (!(this.#options.serverProgress ?? this.#options.onMessage)) flags.push('no-progress');
    if (includeTags) flags.push('include-tag');
    if (deepen?.isRelative) flags.push('deepen-relative');
    return flags;
  }

  async #fetchV2(request: PackRequest): Promise<PackAnswer> {
    const format = this.objectFormat;
    const start = [...this.#flags(request), ...wantLines(request)];
    const negotiation = new Negotiation(request.haves);
    for (;;) {
      const haves = await negotiation.nextRound();
      const args = [...start, ...negotiation.commonLines, ...haves, ...(haves.length === 0 ? ['done'] : [])];
      const reader = await this.#channel.send(encodeCommand(this.#advertisement, 'fetch', args));
      if (haves.length > 0) {
        const header = await readLine(reader);
        if (header !== 'acknowledgments') throw unexpectedLine(header);
        const end = await readSection(reader, (line) => {
          if (line.startsWith('ACK ')) negotiation.acknowledge(parseId(line.slice('ACK '.length), format));
          else if (line !== 'NAK' && line !== 'ready') throw unexpectedLine(line);
        });
        if (end === 'flush') continue;
      }
      let boundary: Boundary = { shallow: [], unshallow: [] };
      let header = await readLine(reader);
      if (header === 'shallow-info') [boundary, header] = [await readBoundary(reader, format), await readLine(reader)];
      if (header !== 'packfile') throw unexpectedLine(header);
      return { ...boundary, pack: demultiplex(reader, this.#options) };
    }
  }

  async #fetchV0(request: PackRequest): Promise<PackAnswer> {
    const [channel, advertisement] = [this.#channel, this.#advertisement];
    const has = (capability: string): boolean => advertisement.capabilities.has(capability);
    const [sideBand, multiAck] = [
      ['side-band-64k', 'side-band'].find(has),
      ['multi_ack_detailed', 'multi_ack'].find(has),
    ];
    const asked = [multiAck ?? [], sideBand ?? [], this.#flags(request), request.filter ? 'filter' : []].flat();
    const [first, ...others] = wantLines(request);
    let start = [[first, ...asked.filter(has), ...commonCapabilities(advertisement)].join(' '), ...others, FLUSH];
    let boundary: Boundary = { shallow: advertisement.shallow, unshallow: [] };
    const negotiation = new Negotiation(request.haves);

    const send = async (lines: readonly string[]): Promise<PktReader> => {
      const repeated = channel.isStateless ? negotiation.commonLines : [];
      const reader = await channel.send(encodeLines([...start, ...repeated, ...lines]));
      if (request.deepen && start.length > 0) boundary = await readBoundary(reader, this.objectFormat);
      if (!channel.isStateless) start = [];
      return reader;
    };

    // Without multi_ack, a server falls silent after its first ACK, so it gets one batch and no rounds.
    const lastHaves = multiAck ? [] : await negotiation.onlyRound();
    for (let isReady = !multiAck; !isReady;) {
      const haves = await negotiation.nextRound();
      if (haves.length === 0) break;
      const reader = await send([...haves, FLUSH]);
      for (let line; (line = await readLine(reader)) !== 'NAK';) {
        const [word, id, status] = line.split(' ');
        if (word !== 'ACK') throw unexpectedLine(line);
        if (status === 'ready') isReady = true;
        else negotiation.acknowledge(parseId(id, this.objectFormat));
      }
    }
    const reader = await send([...lastHaves, 'done']);
    while (/^.{4}(ACK|NAK|ERR)/s.test(await reader.peek(7))) await readLine(reader);
    if (await reader.isAtEnd()) throw protocolError('it ends before the pack');
    return { ...boundary, pack: sideBand ? demultiplex(reader, this.#options) : reader.rest() };
  }
}

type Greeted = readonly [Channel, Advertisement];
type Boundary = Omit<PackAnswer, 'pack'>;

/** Reads the advertisement, and closes the channel if that fails. */
export async function greet(channel: Channel, options: RemoteOptions): Promise<Greeted> {
  try {
    return [channel, await readAdvertisement(channel.advertisement, options)];
  } catch (error) {
    await channel.close();
    throw error;
  }
}

function wantLines({ wants, shallow, deepen, filter }: PackRequest): string[] {
  return [
    ...wants.map((id) => `want ${id}`),
    ...shallow.map((id) => `shallow ${id}`),
    ...(deepen ? [`deepen ${deepen.depth}`] : []),
    ...(filter ? [`filter ${filter}`] : []),
  ];
}

async function readBoundary(reader: PktReader, format: ObjectFormat): Promise<Boundary> {
  const boundary = { shallow: [] as string[], unshallow: [] as string[] };
  await readSection(reader, (line) => {
    const [word, id] = line.split(' ');
    if (word !== 'shallow' && word !== 'unshallow') throw unexpectedLine(line);
    boundary[word].push(parseId(id, format));
  });
  return boundary;
}
