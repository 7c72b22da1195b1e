import { toByteString } from '../../../streams/bytes/byte-string.js';
import { canonicalMode, formatMode, type TreeEntry } from '../../object/codec/tree.js';
import { UsageError } from '../arguments.js';

const SIZE_WIDTH = 7;

/** The formats that the flags of `ls-tree` stand for. */
export const TREE_FORMATS = {
  default: '%(objectmode) %(objecttype) %(objectname)%x09%(path)',
  long: '%(objectmode) %(objecttype) %(objectname) %(objectsize:padded)%x09%(path)',
  'name-only': '%(path)',
  'name-status': '%(path)',
  'object-only': '%(objectname)',
} as const;

/** A tree entry, and the fields of its line that the caller computes, as byte strings. */
export interface TreeRow {
  readonly entry: TreeEntry;
  readonly id: string;
  readonly size: string;
  readonly path: string;
}

export interface TreeFormat {
  readonly usesSize: boolean;
  /** Without its line end. */
  readonly line: (row: TreeRow) => string;
}

const ATOMS = new Map<string, TreeFormat['line']>([
  ['%(objectmode)', ({ entry }) => formatMode(canonicalMode(entry.mode))],
  ['%(objecttype)', ({ entry }) => entry.type],
  ['%(objectname)', ({ id }) => id],
  ['%(objectsize)', ({ size }) => size],
  ['%(objectsize:padded)', ({ size }) => size.padStart(SIZE_WIDTH)],
  ['%(path)', ({ path }) => path],
]);

export function compileTreeFormat(format: string): TreeFormat {
  const tokens = format.match(/%(\([^)]*\)?|x[\da-fA-F]{2}|.?)|[^%]+/gs) ?? [];
  const parts = tokens.map((token) => {
    const atom = ATOMS.get(token);
    if (atom) return atom;
    const literal = literalOf(token);
    return () => literal;
  });
  const line = (row: TreeRow): string => {
    let text = '';
    for (const part of parts) text += part(row);
    return text;
  };
  return { usesSize: tokens.some((token) => token.startsWith('%(objectsize')), line };
}

function literalOf(token: string): string {
  if (!token.startsWith('%')) return toByteString(token);
  if (token === '%%' || token === '%n') return token === '%n' ? '\n' : '%';
  if (/^%x../.test(token)) return String.fromCharCode(parseInt(token.slice(2), 16));
  throw new UsageError(`unknown format element '${token}'`);
}
