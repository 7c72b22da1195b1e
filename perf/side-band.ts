/** The pack in a response of `upload-pack`: the packets of band 1. */
export async function* packIn(response: AsyncIterable<Buffer>): AsyncGenerator<Buffer, void> {
  let held: Buffer = Buffer.alloc(0);
  let hasEnded = false;
  for await (const chunk of response) {
    held = held.length === 0 ? chunk : Buffer.concat([held, chunk]);
    while (held.length >= 4) {
      const length = parseInt(held.toString('latin1', 0, 4), 16);
      if (Number.isNaN(length)) throw new Error(`not a packet: ${JSON.stringify(held.toString('latin1', 0, 100))}`);
      if (length > held.length) break;
      if (length > 4 && held[4] === 1) yield held.subarray(5, length);
      hasEnded = length === 0;
      held = held.subarray(Math.max(length, 4));
    }
  }
  if (!hasEnded || held.length > 0) throw new Error('the response is cut short');
}
