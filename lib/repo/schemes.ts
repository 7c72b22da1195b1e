import { InvalidArgument } from '../object/errors.js';
import type { OpenStore } from './create-options.js';
import { isAmbiguousUrl } from './public-location.js';
import { schemeOf, schemes } from './store-registry.js';

/** Our own stores, and git's transports. */
const RESERVED = ['s3', 'azure', 'bucket', 'file', 'git', 'http', 'https', 'ssh', 'git+ssh', 'ssh+git'];

/** Makes `open` the way to open every location that begins with `<scheme>://`. `connect` is the user's part of it. */
export function registerScheme(scheme: string, connect: unknown, open: OpenStore): void {
  if (typeof scheme !== 'string' || schemeOf(`${scheme}://`) !== scheme) {
    throw new InvalidArgument("a scheme is like 'postgres': two or more characters, in lower case, without '://'");
  }
  if (typeof connect !== 'function') throw new InvalidArgument('a scheme needs a function that connects to a URL');
  if (RESERVED.includes(scheme) || schemes.has(scheme)) throw new InvalidArgument(`the scheme ${scheme} is taken`);
  schemes.set(scheme, open);
}

export function refuseAmbiguousUrl(url: string): void {
  if (!isAmbiguousUrl(url)) return;
  throw new InvalidArgument(
    "the URL has an '@' after its host; write it, and special characters of a password, as %XX",
  );
}

/** Throws unless a user's store or bucket backend has these methods. */
export function checkMethods(what: string, backend: unknown, names: readonly string[]): void {
  const missing = names.filter((name) => typeof (backend as Record<string, unknown> | null)?.[name] !== 'function');
  if (missing.length > 0) throw new InvalidArgument(`${what} needs the methods ${missing.join(', ')}`);
}
