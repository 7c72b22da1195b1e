/** Collects a web stream. If it has more than `limit` bytes, cancels it and returns `undefined`. */
export async function readAtMost(
  stream: ReadableStream,
  limit: number,
  onData?: () => void,
): Promise<Buffer | undefined> {
  // Not every browser can iterate a stream.
  const reader = (stream as ReadableStream<Uint8Array>).getReader();
  const pieces: Uint8Array[] = [];
  for (let size = 0; ;) {
    const { done, value } = await reader.read();
    if (done) return Buffer.concat(pieces, size);
    if ((size += value.length) > limit) return reader.cancel().then(() => undefined);
    pieces.push(value);
    onData?.();
  }
}
