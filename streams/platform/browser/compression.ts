import { MalformedData } from '../../errors.js';
import { readAtMost } from '../../readable/read-at-most.js';

export async function gzip(text: string): Promise<Buffer> {
  return (await readAtMost(new Blob([text]).stream().pipeThrough(new CompressionStream('gzip')), Infinity))!;
}

export function gunzip(input: Buffer, maxOutput: number): Promise<Buffer> {
  return decompress('gzip', input, maxOutput);
}

export function inflateAsync(input: Buffer, size: number): Promise<Buffer> {
  return decompress('deflate', input, size);
}

async function decompress(format: 'gzip' | 'deflate', input: Buffer, maxOutput: number): Promise<Buffer> {
  const stream = new Response(input).body!.pipeThrough(new DecompressionStream(format));
  const content = await readAtMost(stream, maxOutput);
  if (!content) throw new MalformedData(`the content is longer than ${maxOutput} bytes`);
  return content;
}
