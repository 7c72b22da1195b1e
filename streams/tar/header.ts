// Tar headers in the ustar format, with pax records for what does not fit. Names are byte strings.

export const BLOCK_SIZE = 512;

/** Eleven octal digits, for a size or a time. */
const MAX_NUMBER = 8 ** 11 - 1;
const NAME_LENGTH = 100;
const PREFIX_LENGTH = 155;
const CHECKSUM_OFFSET = 148;

const TYPE_FLAGS = { file: '0', symlink: '2', folder: '5', pax: 'x', globalPax: 'g' };

export interface TarHeader {
  readonly type: 'file' | 'symlink' | 'folder';
  /** A folder's ends in a slash. */
  readonly path: string;
  /** Permission bits. */
  readonly mode: number;
  /** Of a file. */
  readonly size?: number;
  /** Of a symbolic link. */
  readonly target?: string;
  /** Up to 80 characters. It stands in for a long path, for readers that do not know pax. */
  readonly id: string;
}

interface Fields {
  readonly type: keyof typeof TYPE_FLAGS;
  readonly name: string;
  readonly prefix?: string;
  readonly mode: number;
  readonly size: number;
  readonly target?: string;
}

/** Returns the header of one entry: one block, after a pax header if that is needed. */
export function encodeHeader({ type, path, mode, size = 0, target = '', id }: TarHeader, mtime: number): Buffer {
  const names = splitPath(path);
  const [isLongTarget, isLarge] = [target.length > NAME_LENGTH, size > MAX_NUMBER];
  const records = [
    names ? '' : paxRecord('path', path),
    isLongTarget ? paxRecord('linkpath', target) : '',
    isLarge ? paxRecord('size', String(size)) : '',
  ];
  const fields: Fields = {
    ...(names ?? { name: `${id}.data` }),
    ...{ type, mode, size: isLarge ? 0 : size },
    target: isLongTarget ? `see ${id}.paxheader` : target,
  };
  return Buffer.concat([...encodePax('pax', `${id}.paxheader`, records, mtime), encodeBlock(fields, mtime)]);
}

/** Returns the header that applies to the whole archive, which is empty if there is nothing to say. */
export function encodeGlobalHeader(comment: string | undefined, mtime: number): Buffer {
  const records = [
    comment === undefined ? '' : paxRecord('comment', comment),
    mtime > MAX_NUMBER ? paxRecord('mtime', String(mtime)) : '',
  ];
  return Buffer.concat(encodePax('globalPax', 'pax_global_header', records, mtime));
}

/** How many zeros follow `size` bytes, to reach a multiple of `unit`. */
export function paddingAfter(size: number, unit = BLOCK_SIZE): number {
  return (unit - (size % unit)) % unit;
}

function splitPath(path: string): Pick<Fields, 'name' | 'prefix'> | undefined {
  if (path.length <= NAME_LENGTH) return { name: path };
  const slash = path.lastIndexOf('/', Math.min(path.length - 2, PREFIX_LENGTH - 1));
  const name = path.slice(slash + 1);
  return slash > 0 && name.length <= NAME_LENGTH ? { prefix: path.slice(0, slash), name } : undefined;
}

/** A record begins with its own length, digits included. */
function paxRecord(key: string, value: string): string {
  const rest = ` ${key}=${value}\n`;
  const estimate = rest.length + String(rest.length).length;
  return `${rest.length + String(estimate).length}${rest}`;
}

function encodePax(type: Fields['type'], name: string, records: readonly string[], mtime: number): Buffer[] {
  const text = records.join('');
  if (text === '') return [];
  const size = text.length;
  const content = Buffer.from(text.padEnd(size + paddingAfter(size), '\0'), 'latin1');
  return [encodeBlock({ type, name, mode: 0o666, size }, mtime), content];
}

function encodeBlock({ type, name, prefix = '', mode, size, target = '' }: Fields, mtime: number): Buffer {
  const text = (value: string, length: number): string => value.padEnd(length, '\0');
  const octal = (value: number, length: number): string => `${value.toString(8).padStart(length - 1, '0')}\0`;
  const [zero, owner] = [octal(0, 8), text('root', 32)];
  const fields = [
    ...[text(name, NAME_LENGTH), octal(mode, 8), zero, zero, octal(size, 12), octal(Math.min(mtime, MAX_NUMBER), 12)],
    // The checksum counts its own field as spaces.
    ' '.repeat(8),
    ...[TYPE_FLAGS[type], text(target, NAME_LENGTH), 'ustar\0', '00', owner, owner, zero, zero, prefix],
  ];
  const block = Buffer.from(text(fields.join(''), BLOCK_SIZE), 'latin1');
  let checksum = 0;
  for (let at = 0; at < BLOCK_SIZE; at++) checksum += block[at]!;
  block.write(octal(checksum, 8), CHECKSUM_OFFSET, 'latin1');
  return block;
}
