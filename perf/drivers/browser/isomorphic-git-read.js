import { Buffer } from 'buffer';
import { readBlob, resolveRef } from 'isomorphic-git';

globalThis.Buffer = Buffer;

// A program also needs a file system, and code to clone into it. Neither is counted.
export async function read(fs, gitdir, filepath) {
  return (await readBlob({ fs, gitdir, oid: await resolveRef({ fs, gitdir, ref: 'HEAD' }), filepath })).blob;
}
