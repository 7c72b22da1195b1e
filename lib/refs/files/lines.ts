import { KiB } from '../../../streams/bytes/bytes.js';
import { CorruptObject } from '../../object/errors.js';
import type { RefBytes } from '../open-file.js';

const LF = 0x0a;
const FIRST_TRY = 256;
/** Far more than any ref's name or reflog message; it keeps a file without line ends from filling memory. */
const MAX_LINE = 1024 * KiB;

/** The line at `offset`, one character for each byte, with its LF unless the file ends without one. */
export function lineAt(source: RefBytes, offset: number): string {
  for (let length = FIRST_TRY; length <= MAX_LINE; length *= 4) {
    const bytes = source.view(offset, Math.min(length, source.size - offset));
    const end = bytes.indexOf(LF) + 1;
    if (end > 0 || offset + bytes.length === source.size) return bytes.toString('latin1', 0, end || bytes.length);
  }
  throw new CorruptObject(source.name, offset, `a line is longer than ${MAX_LINE} bytes`);
}
