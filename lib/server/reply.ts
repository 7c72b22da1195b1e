import { toByteString } from '../../streams/bytes/byte-string.js';
import { KiB } from '../../streams/bytes/bytes.js';
import type { Progress } from '../../streams/progress.js';
import { FLUSH, lengthPrefix, pktLine } from '../protocol/pkt-line.js';
import { Band } from '../protocol/side-band.js';
import { clientMessageFor } from './errors.js';
import type { Exchange } from './http/exchange.js';

const BATCH_SIZE = 64 * KiB;
const PROGRESS_MILLISECONDS = 500;

/** A response in git's protocol: pkt-lines first and, after `beginData`, data with or without a side-band. */
export class Reply {
  readonly #exchange: Exchange;
  #batch = '';
  #isSendingData = false;
  #packetSize: number | undefined;
  #keepAlive: NodeJS.Timeout | undefined;
  #nextProgress = Date.now() + PROGRESS_MILLISECONDS;
  #progressWidth = 0;

  constructor(exchange: Exchange) {
    this.#exchange = exchange;
  }

  /** @param line A byte string. */
  line(line: string): void {
    this.#batch += pktLine(line);
  }

  /** Adds a pkt-line with no trailing LF. */
  lineWithoutLf(line: string): void {
    this.#batch += lengthPrefix(line.length) + line;
  }

  /** Adds a flush-pkt or a delim-pkt. */
  specialPacket(packet: string): void {
    this.#batch += packet;
  }

  /** For long listings: `if (reply.isFull) await reply.send()`. */
  get isFull(): boolean {
    return this.#batch.length >= BATCH_SIZE;
  }

  send(): Promise<void> {
    this.#writeBatch();
    return this.#exchange.drain();
  }

  beginData(packetSize: number | undefined): void {
    this.#writeBatch();
    this.#isSendingData = true;
    this.#packetSize = packetSize;
  }

  /** Sends an empty side-band packet periodically, until the reply ends. */
  keepAlive(milliseconds: number): void {
    if (!this.#packetSize || milliseconds <= 0) return;
    this.#keepAlive ??= setInterval(() => {
      if (!this.#exchange.needsDrain) this.#exchange.write(lengthPrefix(1) + Band.data);
    }, milliseconds);
  }

  data(bytes: Buffer): Promise<void> {
    if (this.#packetSize) this.#writeBand(Band.data, bytes);
    else this.#exchange.write(bytes);
    return this.#exchange.drain();
  }

  /** A line for the user, which git shows after "remote:". */
  message(text: string): void {
    this.#overwriteProgress(text, '\n');
    this.#progressWidth = 0;
  }

  progress({ phase, done, total }: Progress): void {
    if (Date.now() < this.#nextProgress || this.#exchange.needsDrain) return;
    this.#nextProgress = Date.now() + PROGRESS_MILLISECONDS;
    const text = `${phase}: ${total ? `${Math.floor((100 * done) / total)}% (${done}/${total})` : done}`;
    this.#overwriteProgress(text, '\r');
    this.#progressWidth = text.length;
  }

  /** Stops the keep-alive packets, without finishing the response. */
  stopKeepAlive(): void {
    clearInterval(this.#keepAlive);
  }

  finish(): void {
    this.stopKeepAlive();
    if (this.#packetSize) this.specialPacket(FLUSH);
    this.#writeBatch();
  }

  /** Reports an error on side-band 3 or in an ERR packet or, if neither is possible, by closing the connection. */
  fail(error: unknown): void {
    this.stopKeepAlive();
    const message = clientMessageFor(error);
    if (this.#packetSize) this.#writeBand(Band.fatal, Buffer.from(`${message}\n`));
    else if (this.#isSendingData && this.#exchange.headersSent) this.#exchange.destroyConnection(error);
    else this.#exchange.write(pktLine(`ERR ${toByteString(message)}`));
  }

  #overwriteProgress(text: string, end: string): void {
    if (this.#packetSize) this.#writeBand(Band.message, Buffer.from(text.padEnd(this.#progressWidth) + end));
  }

  #writeBatch(): void {
    if (this.#batch) this.#exchange.write(this.#batch);
    this.#batch = '';
  }

  #writeBand(band: string, bytes: Buffer): void {
    const maxPayload = this.#packetSize! - 5;
    for (let at = 0; at < bytes.length; at += maxPayload) {
      const payload = bytes.subarray(at, at + maxPayload);
      this.#exchange.write(lengthPrefix(payload.length + 1) + band);
      this.#exchange.write(payload);
    }
  }
}
