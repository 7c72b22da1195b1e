// Where the credentials for an HTTP remote come from, and in which order.
import { execFile } from 'node:child_process';
import { unescape } from 'node:querystring';
import { InvalidArgument } from '../../../object/errors.js';
import type { RemoteCredentials } from '../../options.js';
import { withoutCredentials } from '../address.js';
import type { ChannelOptions } from '../channel.js';
import { programSetting } from '../program-setting.js';
import { readNetrc } from './netrc.js';

export function basicAuthorization(username: string, password: string): string {
  return `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`;
}

/** The `Authorization` header for credentials. */
export function authorizationOf(credentials: RemoteCredentials): string {
  if ('token' in credentials && /^[!-~]+$/.test(credentials.token)) return `Bearer ${credentials.token}`;
  if (
    'password' in credentials &&
    typeof credentials.username === 'string' &&
    typeof credentials.password === 'string'
  ) {
    return basicAuthorization(credentials.username, credentials.password);
  }
  throw new InvalidArgument('credentials are { username, password }, or { token } with no space or control character');
}

/** The URL's own credentials, if it has a password. They are sent unasked. */
export function credentialsInUrl(url: URL): RemoteCredentials | undefined {
  return url.password ? { username: unescape(url.username), password: unescape(url.password) } : undefined;
}

/**
 * Yields the credentials to try after each 401: from the callback, `.netrc`, an askpass program, and a prompt.
 *
 * @param isNamedByUser False after a redirect to another host, which gets only what `.netrc` has under its own name.
 */
export async function* credentialsFor(
  url: URL,
  isNamedByUser: boolean,
  options: ChannelOptions,
): AsyncGenerator<RemoteCredentials, void> {
  const { env = process.env } = options;
  const username = unescape(url.username) || undefined;
  const given = isNamedByUser && (await options.credentials?.({ url: withoutCredentials(url).href, username }));
  if (given) yield given;

  const entry = readNetrc(env).find(
    ({ machine, login }) => (machine ? machine === url.hostname : isNamedByUser) && (!username || login === username),
  );
  if (entry?.password !== undefined) yield { username: entry.login ?? '', password: entry.password };
  if (!isNamedByUser) return;

  // Some hosts take a token as the user's name.
  if (username && !url.password) yield { username, password: '' };
  const name = username ?? (await ask(`Username for '${url.origin}': `, false, options));
  const password = name && (await ask(`Password for '${url.origin}': `, true, options));
  if (name && password !== undefined) yield { username: name, password };
}

/** As in git, the terminal is asked if the askpass program fails. */
async function ask(question: string, isSecret: boolean, options: ChannelOptions): Promise<string | undefined> {
  const { config, env = process.env, signal } = options;
  const program = env.GIT_ASKPASS ?? programSetting(config, 'core.askPass') ?? env.SSH_ASKPASS;
  const answer = await new Promise<string | undefined>((resolve) => {
    if (!program) return resolve(undefined);
    const onEnd = (error: unknown, output: string): void => resolve(error ? undefined : output.split(/[\r\n]/)[0]);
    execFile(program, [question], { env, signal, windowsHide: true }, onEnd).stdin?.end();
  });
  signal?.throwIfAborted();
  return answer ?? options.prompt?.(question, isSecret, signal);
}
