import { MiB } from '../../../streams/bytes/bytes.js';
import { fromByteString } from '../../../streams/bytes/byte-string.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import { LimitExceeded } from '../../object/errors.js';
import type { OData, OStream } from '../../object/records.js';
import type { Conversion } from './conversion.js';

/** The default of `core.bigFileThreshold`. Git archives a larger file as it is. */
const BIG_FILE_THRESHOLD = 512 * MiB;
/** For what has to be held whole: attributes, a link's target, and a file with keywords to expand. */
const MAX_TEXT_SIZE = 16 * MiB;

const LF = 0x0a;
const CR = 0x0d;
const END_OF_FILE = 0x1a;
const DELETE = 0x7f;
/** Backspace, tab, form feed and escape. */
const PRINTABLE_CONTROLS = [0x08, 0x09, 0x0c, 0x1b];

type Chunks = Iterable<Buffer> | AsyncIterable<Buffer>;

interface Content {
  readonly size: number;
  readonly content: Chunks;
}

/** Returns a blob as a byte string. */
export async function readText(blob: OData | OStream, path: string): Promise<string> {
  if (blob.size > MAX_TEXT_SIZE)
    throw new LimitExceeded(`'${fromByteString(path)}' has ${blob.size} bytes`, MAX_TEXT_SIZE);
  return (blob.data ?? (await blob.read())).toString('latin1');
}

/** Applies the conversions in git's order. Line ends alone are converted as a stream, which is read twice. */
export async function convertContent(
  db: ObjectDBR,
  blob: OData | OStream,
  path: string,
  { crlf, ident, substitute }: Conversion,
  signal: AbortSignal | undefined,
): Promise<Content> {
  const isBig = blob.size > BIG_FILE_THRESHOLD && !substitute;
  if (isBig || (!ident && !substitute)) {
    const first: Chunks = blob.data ? [blob.data] : blob.stream;
    if (isBig || !crlf) return { size: blob.size, content: first };
    const added = await countLineEndsToConvert(first, crlf);
    const again: Chunks = blob.data ? first : (await db.stream(blob.binsha, { signal })).stream;
    return { size: blob.size + added, content: added > 0 ? convertLineEnds(again) : again };
  }

  let text = await readText(blob, path);
  // An expanded keyword with spaces inside is another version control system's.
  if (ident) text = text.replace(/\$Id(?::(?:[^$\n][^$\n ]* ?)?)?\$/g, () => `$Id: ${blob.hexsha} $`);
  if (crlf && (await countLineEndsToConvert([Buffer.from(text, 'latin1')], crlf)) > 0) text = toCrlf(text);
  if (substitute) {
    const parts = text.split(/\$Format:([^$]*)\$/);
    let size = text.length;
    for (let at = 1; at < parts.length; at += 2) {
      size += (parts[at] = await substitute(parts[at]!)).length;
      if (size > 2 * MAX_TEXT_SIZE)
        throw new LimitExceeded(`'${fromByteString(path)}' expands to ${size} bytes or more`, 2 * MAX_TEXT_SIZE);
    }
    text = parts.join('');
  }
  return { size: text.length, content: [Buffer.from(text, 'latin1')] };
}

function toCrlf(text: string): string {
  return text.replace(/(?<!\r)\n/g, '\r\n');
}

async function* convertLineEnds(chunks: Chunks): AsyncGenerator<Buffer> {
  let followsCr = false;
  for await (const chunk of chunks) {
    const text = chunk.toString('latin1');
    yield Buffer.from(followsCr ? toCrlf(`\r${text}`).slice(1) : toCrlf(text), 'latin1');
    if (text !== '') followsCr = text.endsWith('\r');
  }
}

/** Counts each LF without a CR. In `auto` mode there are none to convert if the content has a CR, or looks binary. */
async function countLineEndsToConvert(chunks: Chunks, mode: true | 'auto'): Promise<number> {
  let [count, printable, controls, previous] = [0, 0, 0, -1];
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at++) {
      const byte = chunk[at]!;
      if (byte >= 0x20 ? byte !== DELETE : PRINTABLE_CONTROLS.includes(byte)) printable++;
      else if (byte === LF) count += previous === CR ? 0 : 1;
      else if (mode === 'auto' && (byte === CR || byte === 0)) return 0;
      else controls++;
      previous = byte;
    }
  }
  if (previous === END_OF_FILE) controls--;
  return mode === 'auto' && controls > Math.floor(printable / 128) ? 0 : count;
}
