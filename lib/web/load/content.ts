// Reads entries and parts of files. Paths are byte strings.
import { isUtf8 } from 'node:buffer';
import { looksBinary } from '../../../streams/bytes/binary.js';
import type { ChangeSide } from '../../diff/change.js';
import { TreeComparer } from '../../diff/tree/compare-trees.js';
import { TREE_MODE } from '../../object/codec/tree.js';
import { readCommit } from '../../object/read-parsed.js';
import type { Repository } from '../../repo/repository.js';
import { notFound } from '../errors.js';
import type { TreePath } from '../models/common.js';
import { encodeBytes } from '../urls.js';

const LF = 0x0a;
export const MAX_PART_LINES = 20_000;

export function treePathOf(path: string): TreePath {
  if (!/[\x80-\xff]/.test(path)) return { path };
  const bytes = Buffer.from(path, 'latin1');
  return { path: bytes.toString(), ...(!isUtf8(bytes) && { encodedPath: encodeBytes(path) }) };
}

export async function requireEntry(repo: Repository, commit: string, path: string): Promise<ChangeSide> {
  const { tree } = await readCommit(repo.objects, commit);
  if (path === '') return { path, mode: TREE_MODE, hexsha: tree };
  const entry = await new TreeComparer(repo.objects).entryAt(tree, path);
  if (!entry) throw notFound('this revision has no such file or folder');
  return entry;
}

export async function readPart(
  { objects }: Repository,
  hexsha: string,
  start: number,
  length: number,
  signal: AbortSignal,
): Promise<Buffer> {
  return (await objects.stream(hexsha, { start, end: start + length, signal })).read();
}

export interface TextPart {
  /** `null` if the file is not text. */
  readonly text: string | null;
  /** The bytes and the line ends that it covers. */
  readonly length: number;
  readonly lineEnds: number;
  readonly hasMore: boolean;
}

/** Reads up to `maxLength` bytes of a text. It ends between lines or, in a longer line, between characters. */
export async function readText(
  repo: Repository,
  hexsha: string,
  start: number,
  maxLength: number,
  signal: AbortSignal,
): Promise<TextPart> {
  const bytes = await readPart(repo, hexsha, start, maxLength + 1, signal);
  if (start === 0 && looksBinary(bytes)) return { text: null, length: 0, lineEnds: 0, hasMore: false };
  let [length, lineEnds] = [0, 0];
  for (let at; lineEnds < MAX_PART_LINES && (at = bytes.indexOf(LF, length)) >= 0 && at < maxLength; lineEnds++) {
    length = at + 1;
  }
  if (lineEnds < MAX_PART_LINES && bytes.length <= maxLength) length = bytes.length;
  else if (lineEnds === 0) {
    for (length = maxLength; length > maxLength - 3 && (bytes[length]! & 0xc0) === 0x80;) length--;
  }
  return { text: bytes.toString('utf8', 0, length), length, lineEnds, hasMore: length < bytes.length };
}

/** Cuts text to a length, with an ellipsis. */
export function clip(text: string, maxLength: number): string {
  // The copy lets go of the whole text, which a slice would keep alive.
  return text.length > maxLength
    ? `${Buffer.from(text.slice(0, maxLength).replace(/[\ud800-\udbff]$/, '')).toString()}…`
    : text;
}
