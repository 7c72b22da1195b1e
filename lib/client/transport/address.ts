// The forms of a remote's address, as git-clone(1) lists them.
import { unescape } from 'node:querystring';
import { fileURLToPath } from 'node:url';
import { checkPath } from '../../../streams/arguments.js';
import { tolerate } from '../../../streams/tolerate.js';
import { InvalidArgument, UnsupportedOperation } from '../../object/errors.js';
import { publicLocation } from '../../repo/public-location.js';
import { schemeOf, schemes } from '../../repo/store-registry.js';

export interface SshAddress {
  readonly kind: 'ssh';
  /** `host` or `user@host`. */
  readonly destination: string;
  readonly port: string | undefined;
  readonly path: string;
}

/** `text` is the address without credentials or a query, which may be a token: the form for messages and for the config. */
export type Address = { readonly text: string } & (
  { readonly kind: 'http'; readonly url: URL } | { readonly kind: 'local'; readonly location: string } | SshAddress
);

const SSH_URL = /^(?:ssh|git\+ssh|ssh\+git):\/\/(?:([^/]*)@)?(\[[^\]]*\]|[^/:]*)(?::(\d*))?(\/.*)$/is;
/** A single letter before the colon is a drive on Windows. */
const SCP_LIKE = /^(?![a-z]:[/\\]|bucket:)(?:([^/:]*)@)?(\[[^\]/]*\]|[^/:]+):(.*)$/is;

/** No error repeats the text, since it may hold a password. */
export function parseAddress(text: string): Address {
  checkPath('a remote', text);
  const scheme = schemeOf(text);
  if (scheme === 'http' || scheme === 'https') return parseHttp(text);
  if (scheme === 's3' || scheme === 'azure') return { kind: 'local', text, location: text };
  if (scheme && schemes.has(scheme)) return { kind: 'local', text: publicLocation(text), location: text };
  if (scheme === 'file') {
    const location = tolerate([TypeError], () => fileURLToPath(text));
    if (location === undefined) throw new InvalidArgument('a file:// URL needs an absolute path, and no host');
    return { kind: 'local', text, location };
  }
  const helper = /^([\w+.-]+)::/.exec(text)?.[1];
  if (helper ?? (scheme && !/^(ssh|git\+ssh|ssh\+git)$/.test(scheme))) {
    const known = 'use HTTP, HTTPS, SSH, a location or a bundle';
    throw new UnsupportedOperation(`there is no transport for ${helper ? `${helper}::` : `${scheme}://`}; ${known}`);
  }
  if (scheme) {
    const [, user, host, port, path] = SSH_URL.exec(text) ?? [];
    if (path === undefined) throw new InvalidArgument('an SSH URL is ssh://[user@]host[:port]/path');
    return sshAddress(text, user && unescape(user), unescape(host!), port, unescape(path).replace(/^\/~/, '~'));
  }
  const [, user, host, path] = SCP_LIKE.exec(text) ?? [];
  return host ? sshAddress(text, user, host, undefined, path!) : { kind: 'local', text, location: text };
}

function parseHttp(text: string): Address {
  // An `@` after the first slash is most likely in a password, whose start would be taken for the host.
  const url = URL.canParse(text) && !/^\w+:\/\/[^/@]*:[^/@]*[^\d/@\]][^/@]*[/?#].*@/s.test(text) && new URL(text);
  if (!url) throw new InvalidArgument("the remote's URL is malformed; write special characters of a password as %XX");
  return { kind: 'http', text: /[@?#\s]/.test(text) ? publicUrl(url) : text, url };
}

export function publicUrl(url: URL): string {
  return url.origin + url.pathname;
}

/** As in git, a colon before the first slash makes it a URL. */
export function looksLikePath(text: string): boolean {
  return !/^[^/]*:/.test(text);
}

export function withoutCredentials(url: URL): URL {
  return Object.assign(new URL(url), { username: '', password: '' });
}

/** Nothing here may become an option of `ssh`, or shell syntax in a `ProxyCommand`. */
function sshAddress(
  text: string,
  user: string | undefined,
  written: string,
  port: string | undefined,
  path: string,
): Address {
  const host = written.replace(/^\[(.*)\]$/s, '$1');
  if (!/^[\w:][\w.:%-]*$/.test(host)) throw new InvalidArgument('the host of the SSH address is malformed');
  if (user && !/^\w[\w.@+=-]*$/.test(user)) {
    throw new InvalidArgument('the user of the SSH address is malformed; it cannot hold a password');
  }
  if (!/^[^-\0][^\0]*$/.test(path))
    throw new InvalidArgument("the path of an SSH address cannot be empty, or begin with '-'");
  return { kind: 'ssh', text, destination: user ? `${user}@${host}` : host, port: port || undefined, path };
}
