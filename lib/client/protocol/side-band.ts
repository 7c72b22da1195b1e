import { MiB } from '../../../streams/bytes/bytes.js';
import { LimitExceeded } from '../../object/errors.js';
import type { PktReader } from '../../protocol/pkt-line.js';
import { Band } from '../../protocol/side-band.js';
import { protocolError, remoteRefusal, remoteText } from '../errors.js';
import type { RemoteOptions } from '../options.js';

/** Progress over hours comes to far less. */
const MAX_MESSAGE_BYTES = 16 * MiB;
/** A longer line is passed on without waiting for its end. */
const MAX_LINE_LENGTH = 4096;

/** Yields the data band of an answer, passes its messages on line by line, and throws at a fatal one. */
export async function* demultiplex(reader: PktReader, { onMessage }: RemoteOptions): AsyncGenerator<Buffer, void> {
  let [unfinished, fatal, messageBytes] = ['', '', 0];
  try {
    for await (const { band, piece } of reader.readBands()) {
      if (fatal && (band !== Band.fatal || fatal.length > MAX_LINE_LENGTH)) break;
      if (band === Band.data) {
        yield piece;
        continue;
      }
      if ((messageBytes += piece.length) > MAX_MESSAGE_BYTES) {
        throw new LimitExceeded("the remote's messages have too many bytes", MAX_MESSAGE_BYTES);
      }
      const text = piece.toString('latin1');
      if (band === Band.fatal || (band === 'E' && text.startsWith('RR '))) {
        fatal += band === Band.fatal ? text : text.slice('RR '.length);
        if (fatal.endsWith('\n')) break;
      } else if (band !== Band.message) {
        throw protocolError(`there is no side-band ${band.charCodeAt(0)}`);
      } else if (onMessage) {
        const lines = (unfinished + text).split(/(?<=[\r\n])/);
        unfinished = /[^\r\n]$/.test(lines.at(-1)!) && lines.at(-1)!.length < MAX_LINE_LENGTH ? lines.pop()! : '';
        for (const line of lines) onMessage(displayLine(line));
      }
    }
  } catch (error) {
    // A server hangs up after a fatal message, which says more than the cut does.
    if (!fatal) throw error;
  }
  if (unfinished) onMessage?.(displayLine(unfinished));
  if (fatal) throw remoteRefusal(fatal);
}

function displayLine(line: string): string {
  return remoteText(line.replace(/[\r\n]$/, '')) + (line.endsWith('\r') ? '\r' : '\n');
}
