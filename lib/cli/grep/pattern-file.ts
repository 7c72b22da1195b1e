import fs from 'node:fs';
import { wrapIOError } from '../../../streams/fs/files.js';
import { InvalidArgument, LimitExceeded } from '../../object/errors.js';
import { MAX_PATTERN_LENGTH } from '../../search/grep/matcher.js';
import { inputBytes } from '../io/input.js';
import { printError } from '../io/terminal.js';

/**
 * Reads the patterns of `-f`, one on each line that is not empty. Git would take a byte order mark as part of the first
 * pattern, which then finds nothing and says nothing. This drops it, and reads the UTF-16 that PowerShell writes.
 */
export function readPatternFile(file: string): Buffer[] {
  const chunks: Buffer[] = [];
  let size = 0;
  for (const chunk of file === '-' ? inputBytes() : chunksOf(file)) {
    size += chunk.length;
    if (size > MAX_PATTERN_LENGTH) throw new LimitExceeded(`${file} has ${size} bytes or more`, MAX_PATTERN_LENGTH);
    chunks.push(Buffer.from(chunk));
  }
  const text = toUtf8(Buffer.concat(chunks)).toString('latin1');
  if (text.includes('\0')) throw new InvalidArgument(`${file} has a NUL byte: save the patterns as UTF-8 text`);
  const lines = text.split(text.includes('\n') ? /\r*\n/ : '\r').map((line) => line.replace(/^\xef\xbb\xbf/, ''));
  const padded = lines.findIndex((line) => /[ \t]$/.test(line));
  if (padded >= 0)
    printError(`warning: line ${padded + 1} of ${file} ends in white space, which is part of its pattern`);
  return lines.filter(Boolean).map((line) => Buffer.from(line, 'latin1'));
}

function* chunksOf(file: string): Generator<Buffer> {
  const fd = wrapIOError('open', file, () => fs.openSync(file, 'r'));
  const buffer = Buffer.allocUnsafe(MAX_PATTERN_LENGTH);
  try {
    for (let length; (length = wrapIOError('read', file, () => fs.readSync(fd, buffer))) > 0;)
      yield buffer.subarray(0, length);
  } finally {
    fs.closeSync(fd);
  }
}

function toUtf8(bytes: Buffer): Buffer {
  const mark = bytes.toString('hex', 0, 2);
  if ((mark !== 'fffe' && mark !== 'feff') || bytes.length % 2 !== 0) return bytes;
  return Buffer.from((mark === 'feff' ? bytes.swap16() : bytes).toString('utf16le'));
}
