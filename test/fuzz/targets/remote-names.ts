// Bundle headers, addresses, refspecs and .netrc.
import assert from 'node:assert/strict';
import { parseBundleHeader } from '../../../lib/client/bundle/format.js';
import { parseAddress } from '../../../lib/client/transport/address.js';
import { parseNetrc } from '../../../lib/client/transport/http/netrc.js';
import { parseRefspec } from '../../../lib/refs/refspec.js';
import { orRefusal } from '../frame.js';
import { mutate } from '../mutate.js';

const words = ['\n', '-', '@', ':', '/', '*', '[', ']', '%2d', '%', '"', '\\', ' ', '\0'];

function checkAddress(text) {
  const { kind, destination, path, port = '0' } = parseAddress(text);
  if (kind === 'ssh') assert.ok(!destination.startsWith('-') && !path.startsWith('-') && /^\d+$/.test(port), text);
}

export function samples() {
  return [
    [parseBundleHeader, `# v3 git bundle\n@object-format=sha1\n-${'a'.repeat(40)} x\n${'b'.repeat(40)} HEAD\n\n`],
    ...['ssh://me@host:22/~/a', 'me@[::1]:a', 'https://u:p@host:1/a?b', 'file:///a'].map((url) => [checkAddress, url]),
    [parseRefspec, '+refs/heads/*:refs/remotes/origin/*'],
    [parseNetrc, 'machine a login b password "c d"\nmacdef x\ny\n\ndefault login e password f\n'],
  ];
}

export async function run([parse, text], random) {
  await orRefusal(() => parse(mutate(Buffer.from(text), random, { words }).toString('latin1')));
}
