import { CorruptObject } from '../../object/errors.js';
import { ID_LENGTH, type ObjectFormat } from '../../object/id.js';
import { isRefName, refNameFromKey, refNameToBytes } from '../names.js';
import { nullIfZero, type StoredRef } from '../view.js';

export function parseLooseRef(data: Buffer, file: string, name: string, format: ObjectFormat): StoredRef {
  const text = data.toString('latin1');
  const key = /^ref:[ \t\r\n]*([^ \t\r\n]*)[ \t\r\n]*$/.exec(text)?.[1];
  if (key !== undefined && isRefName(refNameFromKey(key))) return { name, target: refNameFromKey(key) };
  // More may follow the id, as it does in FETCH_HEAD.
  const hexsha = /^[\da-f]+(?=[ \t\r\n]|$)/i.exec(text)?.[0].toLowerCase();
  if (hexsha?.length === 2 * ID_LENGTH[format] && nullIfZero(hexsha)) return { name, hexsha };
  throw new CorruptObject(file, 0, `it holds neither a ${format} id nor 'ref:' and the name of a ref`);
}

export function formatLooseRef(ref: StoredRef): Buffer {
  return refNameToBytes(ref.target === undefined ? `${ref.hexsha}\n` : `ref: ${ref.target}\n`);
}

/** Git silently skips lock files and dotfiles. */
export function isRefCandidate(entry: string): boolean {
  return !/^\.|\.lock\/?$/.test(entry);
}
