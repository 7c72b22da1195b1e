/** The largest ArrayBuffer that Chromium allocates. */
export const MAX_BUFFER_LENGTH: number = 2 ** 31 - 2 ** 21;

const strictDecoder = new TextDecoder('utf-8', { fatal: true });
const tagOf = (value: unknown): string => Object.prototype.toString.call(value).slice('[object '.length, -1);

export const isDate = (value: unknown): value is Date => tagOf(value) === 'Date';
export const isRegExp = (value: unknown): value is RegExp => tagOf(value) === 'RegExp';

export function isUint8Array(value: unknown): value is Uint8Array {
  return ArrayBuffer.isView(value) && (value as Uint8Array)[Symbol.toStringTag] === 'Uint8Array';
}

export function isUtf8(bytes: Uint8Array): boolean {
  try {
    strictDecoder.decode(bytes);
    return true;
  } catch {
    return false;
  }
}

/** Posts a message, since a timer would wait 4 ms, or a second in a hidden tab. */
export function onNextTurn(callback: () => void): void {
  const { port1, port2 } = new MessageChannel();
  const onmessage = (): void => {
    port1.close();
    callback();
  };
  Object.assign(port1, { onmessage });
  port2.postMessage(undefined);
}

export function randomBytes(length: number): Buffer {
  return crypto.getRandomValues(Buffer.alloc(length));
}

/** A browser sets no limit. */
export function allowManyListeners(): void {}
