import { KiB } from '../../../streams/bytes/bytes.js';
import { CorruptObject } from '../../object/errors.js';
import type { RefBytes } from '../open-file.js';

const LF = 0x0a;
const INITIAL_READ_SIZE = 256;
/** Far longer than any ref name or reflog message. Bounds memory for a file without newlines. */
const MAX_LINE_BYTES = 1024 * KiB;

/** Returns the line at `offset` as a latin1 byte string, including its LF if it has one. */
export function lineAt(source: RefBytes, offset: number): string {
  for (let length = INITIAL_READ_SIZE; length <= MAX_LINE_BYTES; length *= 4) {
    const bytes = source.view(offset, Math.min(length, source.size - offset));
    const end = bytes.indexOf(LF) + 1;
    if (end > 0 || offset + bytes.length === source.size) return bytes.toString('latin1', 0, end || bytes.length);
  }
  throw new CorruptObject(source.name, offset, `a line is longer than ${MAX_LINE_BYTES} bytes`);
}
