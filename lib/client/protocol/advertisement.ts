// What a server says first, and the refs that it lists (gitprotocol-pack, gitprotocol-v2).
import { UnsupportedOperation } from '../../object/errors.js';
import { isObjectFormat, type ObjectFormat } from '../../object/id.js';
import { DELIMITER, FLUSH, type PktReader } from '../../protocol/pkt-line.js';
import { isRefName, refNameFromKey, refNameToKey } from '../../refs/names.js';
import { remoteText, unexpectedLine } from '../errors.js';
import type { RemoteOptions } from '../options.js';
import type { RemoteRef } from '../results.js';
import type { Channel } from '../transport/channel.js';
import { AGENT, encodeLines, parseId, readSection } from './lines.js';

/** With more prefixes than this, listing every ref costs less than asking. */
const MAX_PREFIXES = 1000;

export interface RefListing {
  /** By name. Only HEAD and valid names under `refs/` are here. */
  readonly refs: Map<string, RemoteRef>;
  /** The branch that HEAD points to, even if it has no commit yet, where the server says. */
  head: string | undefined;
}

export interface Advertisement {
  readonly version: 0 | 2;
  /** By name, with what follows the `=`. */
  readonly capabilities: ReadonlyMap<string, string>;
  readonly objectFormat: ObjectFormat;
  /** Empty in version 2, where `listRefs` asks for them. */
  readonly listing: RefListing;
  /** In version 0: the commits at which the remote's own history ends. */
  readonly shallow: readonly string[];
  /** In a push: the tips of the remote's alternates, which need not be sent. */
  readonly alternateTips: readonly string[];
}

export async function readAdvertisement(reader: PktReader, options: RemoteOptions): Promise<Advertisement> {
  let lines: string[] = [];
  await readSection(reader, (line) => lines.push(line));
  if (lines[0]?.startsWith('# service=')) {
    lines = [];
    await readSection(reader, (line) => lines.push(line));
  }
  if (lines[0] === 'version 1') lines.shift();
  const version = lines[0] === 'version 2' ? 2 : 0;
  const words = version === 2 ? lines.splice(0).slice(1) : (lines[0]?.split('\0')[1]?.split(' ') ?? []);
  const capabilities = new Map(words.map((word) => splitOnce(word, '=')).reverse());
  const objectFormat = capabilities.get('object-format') ?? 'sha1';
  if (!isObjectFormat(objectFormat)) {
    throw new UnsupportedOperation(`the remote has the object format ${remoteText(objectFormat)}`);
  }

  const listing: RefListing = { refs: new Map(), head: undefined };
  const [shallow, alternateTips]: [string[], string[]] = [[], []];
  const symbolic = words.filter((word) => word.startsWith('symref='));
  const targets = new Map(symbolic.map((word) => splitOnce(word.slice('symref='.length), ':')));
  for (const line of lines) {
    const [id, name] = splitOnce(line.split('\0')[0]!, ' ');
    if (id === 'shallow') shallow.push(parseId(name, objectFormat));
    else if (name === '.have') alternateTips.push(parseId(id, objectFormat));
    else if (!name.endsWith('^{}')) addRef(listing, name, parseId(id, objectFormat), targets.get(name), options);
    else setPeeled(listing, name.slice(0, -'^{}'.length), parseId(id, objectFormat));
  }
  return { version, capabilities, objectFormat, listing, shallow, alternateTips };
}

/** Whether a version 2 command has a feature, such as `fetch=shallow`. */
export function hasFeature({ capabilities }: Advertisement, command: string, feature: string): boolean {
  return capabilities.get(command)?.split(' ').includes(feature) ?? false;
}

export function encodeCommand(advertisement: Advertisement, command: string, args: readonly string[]): Buffer {
  return encodeLines([`command=${command}`, ...commonCapabilities(advertisement), DELIMITER, ...args, FLUSH]);
}

/** A client may name only the capabilities that the server has. */
export function commonCapabilities({ capabilities, objectFormat }: Advertisement): string[] {
  return [AGENT, `object-format=${objectFormat}`].filter((word) => capabilities.has(word.split('=')[0]!));
}

/** The remote's refs. Those that begin with none of `prefixes` may be left out. */
export async function listRefs(
  channel: Channel,
  advertisement: Advertisement,
  prefixes: readonly string[] | undefined,
  options: RemoteOptions,
): Promise<RefListing> {
  if (advertisement.version === 0) return advertisement.listing;
  const { objectFormat } = advertisement;
  const args = ['peel', 'symrefs', ...(hasFeature(advertisement, 'ls-refs', 'unborn') ? ['unborn'] : [])];
  if (prefixes && prefixes.length <= MAX_PREFIXES) args.push(...prefixes.map((p) => `ref-prefix ${refNameToKey(p)}`));
  const listing: RefListing = { refs: new Map(), head: undefined };
  await readSection(await channel.send(encodeCommand(advertisement, 'ls-refs', args)), (line) => {
    const [id, name, ...rest] = line.split(' ');
    if (name === undefined) throw unexpectedLine(line);
    const attributes = new Map(rest.map((attribute) => splitOnce(attribute, ':')));
    const hexsha = id === 'unborn' ? undefined : parseId(id, objectFormat);
    addRef(listing, name, hexsha, attributes.get('symref-target'), options);
    if (attributes.has('peeled')) setPeeled(listing, name, parseId(attributes.get('peeled'), objectFormat));
  });
  return listing;
}

/** Takes names as byte strings, and leaves out one that could not be stored safely. */
export function addRef(
  listing: RefListing,
  key: string,
  hexsha: string | undefined,
  targetKey: string | undefined,
  { onMessage }: RemoteOptions,
): void {
  const name = refNameFromKey(key);
  if (name !== 'HEAD' && !isUnderRefs(name)) return onMessage?.(`ignoring the invalid ref name "${remoteText(key)}"\n`);
  const written = targetKey === undefined ? undefined : refNameFromKey(targetKey);
  const target = written !== undefined && isUnderRefs(written) ? written : undefined;
  if (name === 'HEAD') listing.head = target;
  if (hexsha && /[^0]/.test(hexsha)) listing.refs.set(name, { name, hexsha, ...(target && { target }) });
}

function setPeeled({ refs }: RefListing, key: string, peeled: string): void {
  const ref = refs.get(refNameFromKey(key));
  if (ref) refs.set(ref.name, { ...ref, peeled });
}

function isUnderRefs(name: string): boolean {
  return name.startsWith('refs/') && isRefName(name);
}

function splitOnce(text: string, separator: string): [string, string] {
  const at = text.indexOf(separator);
  return at < 0 ? [text, ''] : [text.slice(0, at), text.slice(at + 1)];
}
