// Text to bytes and back, as Node's Buffer converts them.
export type Encoding = 'utf8' | 'latin1' | 'hex';

/** A call takes only so many arguments. */
const MAX_ARGUMENTS = 8192;
const HEX_PAIRS = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, '0'));

const utf8Encoder = new TextEncoder();
const utf8Decoder = new TextDecoder('utf-8', { ignoreBOM: true });

export function decode(bytes: Uint8Array, encoding: Encoding): string {
  if (isUtf8Name(encoding)) return utf8Decoder.decode(bytes);
  let text = '';
  if (encoding === 'hex') {
    for (let at = 0; at < bytes.length; at++) text += HEX_PAIRS[bytes[at]!];
    return text;
  }
  for (let at = 0; at < bytes.length; at += MAX_ARGUMENTS) {
    const part = bytes.length <= MAX_ARGUMENTS ? bytes : bytes.subarray(at, at + MAX_ARGUMENTS);
    text += Reflect.apply(String.fromCharCode, undefined, part) as string;
  }
  return text;
}

/** Hex ends before the first pair that is not two digits. */
export function encode(text: string, encoding: Encoding): Uint8Array {
  if (isUtf8Name(encoding)) return utf8Encoder.encode(text);
  const bytes = new Uint8Array(encoding === 'hex' ? Math.floor(text.length / 2) : text.length);
  for (let at = 0; at < bytes.length; at++) {
    const byte = encoding === 'hex' ? 16 * digitAt(text, 2 * at) + digitAt(text, 2 * at + 1) : text.charCodeAt(at);
    if (Number.isNaN(byte)) return bytes.subarray(0, at);
    bytes[at] = byte;
  }
  return bytes;
}

function isUtf8Name(encoding: string): boolean {
  if (encoding === 'latin1' || encoding === 'hex') return false;
  if (encoding === 'utf8' || encoding === 'utf-8') return true;
  throw new TypeError(`in a browser, the encoding is utf8, latin1 or hex, not ${encoding}`);
}

function digitAt(text: string, at: number): number {
  const code = text.charCodeAt(at);
  if (code >= 0x30 && code <= 0x39) return code - 0x30;
  const lowerCase = code | 0x20;
  return lowerCase >= 0x61 && lowerCase <= 0x66 ? lowerCase - 0x57 : NaN;
}
