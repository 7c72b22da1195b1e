// Reading and writing the lines that both services have in common.
import { ID_LENGTH, isHex, type ObjectFormat } from '../../object/id.js';
import { DELIMITER, FLUSH, pktLine, type PktReader, type SectionEnd } from '../../protocol/pkt-line.js';
import { protocolError, remoteRefusal, remoteText } from '../errors.js';

/** What we call ourselves to a server that has the `agent` capability. */
export const AGENT = 'agent=gitdb-ts';

/** Encodes byte strings as pkt-lines. `FLUSH` and `DELIMITER` stand for themselves. */
export function encodeLines(lines: readonly string[]): Buffer {
  return Buffer.from(
    lines.map((line) => (line === FLUSH || line === DELIMITER ? line : pktLine(line))).join(''),
    'latin1',
  );
}

/** As `PktReader.readSection`. It throws at an `ERR` line, and if the answer stops before the section ends. */
export async function readSection(reader: PktReader, onLine: (line: string) => void): Promise<SectionEnd> {
  const end = await reader.readSection((line) => onLine(checkLine(line)));
  if (end === 'end') throw protocolError('it ends too early');
  return end;
}

/** Reads a line that has to be there. */
export async function readLine(reader: PktReader): Promise<string> {
  const line = await reader.readLine();
  if (typeof line !== 'string') throw protocolError(line.end === 'end' ? 'it ends too early' : 'a line is missing');
  return checkLine(line);
}

export function parseId(text: string | undefined, format: ObjectFormat): string {
  if (text?.length === 2 * ID_LENGTH[format] && isHex(text)) return text.toLowerCase();
  throw protocolError(`"${remoteText(text?.slice(0, 100) ?? '')}" is no ${format} id`);
}

function checkLine(line: string): string {
  if (line.startsWith('ERR ')) throw remoteRefusal(line.slice('ERR '.length));
  return line;
}
