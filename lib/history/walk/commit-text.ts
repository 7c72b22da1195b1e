import { toByteString } from '../../../streams/bytes/byte-string.js';
import { declaredDecoder } from '../../object/codec/encoding.js';
import type { Person } from '../mailmap.js';

/** An ident line as git splits it for display. The digits are kept as they were written. */
export interface Ident extends Person {
  /** Both are `undefined` if either is missing. */
  readonly time: string | undefined;
  readonly zone: string | undefined;
}

/** A commit's content as a byte string, converted to UTF-8 if it declares another encoding. */
export class CommitText {
  /** Every line ends in LF. The `encoding` line is removed once it no longer applies. */
  readonly header: string;
  readonly message: string;
  /** What the `encoding` line said. */
  readonly encoding: string | undefined;

  /** @param content A byte string. As in git, it ends at a NUL. */
  constructor(content: string) {
    const nul = content.indexOf('\0');
    [this.header, this.message] = splitAtBlankLine(nul < 0 ? content : content.slice(0, nul));
    this.encoding = this.field('encoding');
    const decode = this.encoding !== undefined && declaredDecoder(this.encoding);
    if (!decode && !/^utf-?8$/i.test(this.encoding ?? '')) return;
    const convert = (bytes: string): string => (decode ? toByteString(decode(Buffer.from(bytes, 'latin1'))) : bytes);
    this.header = convert(this.header).replace(/\nencoding [^\n]*/, '');
    this.message = convert(this.message);
  }

  /** The first line of a header other than `tree`. */
  field(name: 'author' | 'committer' | 'encoding'): string | undefined {
    const start = this.header.indexOf(`\n${name} `);
    if (start < 0) return undefined;
    const end = this.header.indexOf('\n', start + 1);
    return this.header.slice(start + name.length + 2, end < 0 ? undefined : end);
  }

  ident(role: 'author' | 'committer'): Ident | undefined {
    return splitIdent(this.field(role) ?? '');
  }
}

function splitAtBlankLine(content: string): [string, string] {
  const end = content.indexOf('\n\n');
  return end < 0 ? [content, ''] : [content.slice(0, end + 1), content.slice(end + 2)];
}

/** Returns `undefined` for a line with no address in angle brackets. */
export function splitIdent(line: string): Ident | undefined {
  const open = line.indexOf('<');
  const close = line.indexOf('>', open);
  if (open < 0 || close < 0) return undefined;
  const date = /^[ \t\r]*(\d+)[ \t\r]*([+-]\d+)/.exec(line.slice(line.lastIndexOf('>') + 1));
  return { name: trimEnd(line.slice(0, open)), email: line.slice(open + 1, close), time: date?.[1], zone: date?.[2] };
}

/** Removes what git counts as white space. `String.trimEnd` would also remove the byte 0xa0. */
export function trimEnd(text: string): string {
  let end = text.length;
  for (let code; (code = text.charCodeAt(end - 1)) === 32 || code === 10 || code === 9 || code === 13;) end--;
  return end === text.length ? text : text.slice(0, end);
}
