// Turns the caller's `changes` into checked edits. Nothing here depends on the parent's tree.
import { fromByteString, toByteString } from '../../../streams/bytes/byte-string.js';
import type { Bytes } from '../../../streams/bytes/bytes.js';
import { isBytes, isPromise } from '../../../streams/realms.js';
import { canonicalMode, GITLINK_MODE, TREE_MODE, typeOfMode } from '../../object/codec/tree.js';
import { BadName, InvalidArgument } from '../../object/errors.js';
import { type ObjectId, toBinsha } from '../../object/id.js';
import { isIterable } from '../../object/istream.js';
import { WrongObjectType } from '../../object/read-parsed.js';
import { idOf } from '../../object/revision.js';
import type { Repository } from '../repository.js';
import { type Resolved, resolveRevision } from '../revisions/resolve.js';
import { isPlainObject } from './change-list.js';
import type { FileChange } from './options.js';

/** Linux's `PATH_MAX`. It also keeps a path within git's limits on a name's length and a tree's depth. */
const MAX_PATH_BYTES = 4096;

const DETAILS = ['content', 'size', 'hexsha', 'mode'];

/** What is put at a path. With neither `content` nor `hexsha`, only the mode changes. */
export interface NewEntry {
  readonly content?: Bytes | undefined;
  readonly size?: number | undefined;
  readonly hexsha?: string | undefined;
  readonly mode?: number | undefined;
}

export interface Edit {
  /** A byte string. */
  readonly path: string;
  /** `null` deletes. */
  readonly entry: NewEntry | null;
}

export async function toEdit(repo: Repository, key: string | Uint8Array, change: FileChange): Promise<Edit> {
  const path = checkedPath(key);
  if (change === null) return { path, entry: null };
  const refuse = (reason: string): never => {
    throw new InvalidArgument(`bad change of '${fromByteString(path)}': ${reason}`);
  };
  if (isContent(change)) return { path, entry: sized(change, undefined) };
  if (isPromise(change)) refuse('it is a promise: await it first');
  if (!isPlainObject(change)) refuse('it must be a string, bytes, a stream, an object, or null to delete');
  const unknown = Object.keys(change).find((name) => !DETAILS.includes(name));
  if (unknown !== undefined) refuse(`it may have content, size, hexsha and mode, but not ${unknown}`);

  const { content, size, hexsha, mode } = change;
  if (mode !== undefined && mode !== canonicalMode(mode)) {
    refuse('its mode must be 0o100644, 0o100755, 0o120000, 0o40000 or 0o160000');
  }
  if (hexsha !== undefined) {
    if (content !== undefined) refuse('it has both content and hexsha');
    return { path, entry: await storedEntry(repo, hexsha, mode) };
  }
  if (mode === TREE_MODE || mode === GITLINK_MODE) refuse('a folder or a submodule needs hexsha');
  if (content === undefined) {
    // `{ content: undefined }` is more likely a mistake than a change of mode.
    if (mode === undefined || 'content' in change || 'hexsha' in change) refuse('it has no content, and no hexsha');
    return { path, entry: { mode } };
  }
  if (!isContent(content)) refuse('its content must be a string, bytes or a stream');
  if (size !== undefined && !(Number.isSafeInteger(size) && size >= 0)) refuse('its size must be a number of bytes');
  return { path, entry: { ...sized(content, size), mode } };
}

function isContent(value: unknown): value is string | Bytes {
  return typeof value === 'string' || isIterable(value);
}

function sized(source: string | Bytes, size: number | undefined): NewEntry {
  const content = typeof source === 'string' ? Buffer.from(source) : source;
  return { content, size: size ?? (isBytes(content) ? content.length : undefined) };
}

async function storedEntry(repo: Repository, id: ObjectId, newMode: number | undefined): Promise<NewEntry> {
  // A submodule's commit is in another repository.
  if (newMode === GITLINK_MODE)
    return { mode: newMode, hexsha: toBinsha(id, repo.objects.objectFormat).toString('hex') };
  const source: Resolved = typeof id === 'string' ? await resolveRevision(repo, id) : { hexsha: await idOf(repo, id) };
  // A link or an executable that is moved stays one.
  const mode = newMode ?? source.mode;
  if (mode === GITLINK_MODE) return source;
  const object = await repo.objects.info(source.hexsha);
  const type = mode === undefined ? (object.type === 'tree' ? 'tree' : 'blob') : typeOfMode(mode);
  if (object.type !== type) throw new WrongObjectType(object, type);
  return { hexsha: object.hexsha, mode: type === 'tree' ? TREE_MODE : mode };
}

function checkedPath(key: string | Uint8Array): string {
  if (typeof key !== 'string' && !isBytes(key)) throw new InvalidArgument('a path must be a string or bytes');
  const path = isBytes(key) ? Buffer.from(key).toString('latin1') : toByteString(key);
  if (!isBytes(key) && fromByteString(path) !== key) throw badPath(path, 'it is not well-formed text');
  if (path.split('/').includes('')) throw badPath(path, 'a path is names joined by single slashes, such as src/a.c');
  if (path.length > MAX_PATH_BYTES) throw badPath(path, `it has over ${MAX_PATH_BYTES} bytes`);
  return path;
}

export function badPath(path: string, reason: string): BadName {
  return new BadName(fromByteString(path), `not committed, since ${reason}`);
}
