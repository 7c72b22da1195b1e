// Usage: size <library>. Prints the gzipped size of a program that opens a repository and reads a file.
import { gzipSync } from 'node:zlib';
import type { Answer } from '../../workload.js';
import { bundle } from './bundle.js';

const gzipped = gzipSync(await bundle(`${process.argv[2]}-read`)).length;
console.log(JSON.stringify({ digest: 'bundled', sizes: { gzipped } } satisfies Answer));
