// What a store keeps as "refs": git's refs, and three entries whose names no ref can have. See docs/stores.md.
import { CorruptObject, UnsupportedOperation } from '../object/errors.js';
import { ID_LENGTH, isObjectFormat, type ObjectFormat } from '../object/id.js';
import { compareRefNames } from '../refs/names.js';
import type { StoredRef } from '../refs/view.js';

const LAYOUT = 1;
const HEADER = 'gitdb';
const IS_REF = /^(refs\/|[A-Z_]+$)/;
const SURROGATE_BASE = 0xdc00;
/** How many tokens `State.writes` keeps. */
export const WRITE_HISTORY_LENGTH = 32;

export interface State {
  readonly version: number;
  readonly entries: ReadonlyMap<string, string>;
  readonly objectFormat: ObjectFormat;
  /** In git's order. */
  readonly refs: readonly StoredRef[];
  readonly shallow: readonly string[];
  readonly config: string;
  /** The latest version at which gc may have deleted objects, if it ever has. */
  readonly prunedAt: number | undefined;
  /** A random token for each of the last writes, newest first. */
  readonly writes: readonly string[];
}

export interface StateChange {
  /** By name; `null` deletes. */
  readonly refs?: ReadonlyMap<string, StoredRef | null>;
  readonly shallow?: readonly string[];
  readonly config?: string;
  readonly prunedAt?: number;
}

export function idTestFor(format: ObjectFormat): (text: unknown) => boolean {
  const pattern = new RegExp(`^[\\da-f]{${2 * ID_LENGTH[format]}}$`);
  return (text) => typeof text === 'string' && pattern.test(text);
}

export function decodeState(version: number, entries: ReadonlyMap<string, string>, store: string): State {
  const corrupt = (name: string, reason: string): Error => new CorruptObject(`${store} (${name})`, 0, reason);
  const header = new URLSearchParams(entries.get(HEADER));
  const [layout, count, prunedAt] = ['layout', 'entries', 'prunedAt'].map((field) => {
    const text = header.get(field);
    if (text !== null && !/^\d{1,15}$/.test(text)) throw corrupt(HEADER, `${field} is not a number`);
    return text === null ? undefined : Number(text);
  });
  if (layout !== undefined && layout !== LAYOUT) {
    throw new UnsupportedOperation(`${store} has layout ${layout}, and this release knows only ${LAYOUT}`);
  }
  const objectFormat = header.get('objectFormat');
  if (!layout || !isObjectFormat(objectFormat)) throw corrupt(HEADER, 'the entry is missing or malformed');
  // A listing that stops at its first page would make gc prune what the other refs reach.
  if (count !== entries.size) throw corrupt(HEADER, `${count} entries were written, and ${entries.size} were read`);

  const isId = idTestFor(objectFormat);
  const refs: StoredRef[] = [];
  for (const [key, value] of entries) {
    if (!IS_REF.test(key)) continue;
    const name = unescapeName(key);
    const [hexsha = '', peeled = null, ...rest] = value.split(' ');
    if (rest.length === 0 && hexsha === 'ref:' && peeled) refs.push({ name, target: unescapeName(peeled) });
    else if (rest.length === 0 && isId(hexsha) && isId(peeled ?? hexsha)) refs.push({ name, hexsha, peeled });
    else throw corrupt(key, 'expected an id, or the name of a ref');
  }
  refs.sort((a, b) => compareRefNames(a.name, b.name));
  const shallow = entries.get('shallow')?.split(' ') ?? [];
  if (!shallow.every(isId)) throw corrupt('shallow', 'expected ids');
  const config = entries.get('config') ?? '';
  return { version, entries, objectFormat, refs, shallow, config, prunedAt, writes: writesOf(header) };
}

function writesOf(header: URLSearchParams): string[] {
  return header.get('writes')?.split('.') ?? [];
}

/** Returns the entries to write, and all the entries as they then are. */
export function encodeChange(
  base: Pick<State, 'entries' | 'objectFormat'>,
  { refs, shallow, config, prunedAt }: StateChange,
  token?: string,
): { changes: Map<string, string | null>; entries: Map<string, string> } {
  const changes = new Map<string, string | null>();
  for (const [name, ref] of refs ?? []) changes.set(escapeName(name), ref && encodeRef(ref));
  if (shallow) changes.set('shallow', shallow.join(' ') || null);
  if (config !== undefined) changes.set('config', Buffer.from(config).toString());

  const entries = new Map(base.entries);
  for (const [name, value] of changes) {
    if (value === null) entries.delete(name);
    else entries.set(name, value);
  }
  // Fields that a later release adds are kept.
  const header = new URLSearchParams(entries.get(HEADER) ?? `layout=${LAYOUT}&objectFormat=${base.objectFormat}`);
  header.set('entries', String(entries.size + (entries.has(HEADER) ? 0 : 1)));
  if (prunedAt !== undefined) header.set('prunedAt', String(prunedAt));
  if (token) header.set('writes', [token, ...writesOf(header)].slice(0, WRITE_HISTORY_LENGTH).join('.'));
  for (const map of [changes, entries]) map.set(HEADER, header.toString());
  return { changes, entries };
}

function encodeRef(ref: StoredRef): string {
  if (ref.target !== undefined) return `ref: ${escapeName(ref.target)}`;
  return ref.peeled ? `${ref.hexsha} ${ref.peeled}` : ref.hexsha;
}

/** A store takes only well-formed text, so a byte that is not UTF-8 becomes `\xNN`. No ref's name has a backslash. */
function escapeName(name: string): string {
  return name.replace(/[\udc80-\udcff]/gu, (unit) => `\\x${(unit.charCodeAt(0) - SURROGATE_BASE).toString(16)}`);
}

function unescapeName(key: string): string {
  return key.replace(/\\x([89a-f][\da-f])/g, (_, hex: string) =>
    String.fromCharCode(SURROGATE_BASE + parseInt(hex, 16)),
  );
}
