/** The pack in a response of `upload-pack`: the packets of band 1. */
export async function* packIn(response: AsyncIterable<Buffer>): AsyncGenerator<Buffer, void> {
  let buffered: Buffer = Buffer.alloc(0);
  let hasEnded = false;
  for await (const chunk of response) {
    buffered = buffered.length === 0 ? chunk : Buffer.concat([buffered, chunk]);
    while (buffered.length >= 4) {
      const length = parseInt(buffered.toString('latin1', 0, 4), 16);
      if (Number.isNaN(length)) throw new Error(`not a packet: ${JSON.stringify(buffered.toString('latin1', 0, 100))}`);
      if (length > buffered.length) break;
      if (length > 4 && buffered[4] === 1) yield buffered.subarray(5, length);
      hasEnded = length === 0;
      buffered = buffered.subarray(Math.max(length, 4));
    }
  }
  if (!hasEnded || buffered.length > 0) throw new Error('the response is cut short');
}
