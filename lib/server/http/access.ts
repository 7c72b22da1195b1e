import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { Refusal } from '../errors.js';
import type { Access, Credentials, HandlerOptions } from '../options.js';

/** Whether the password is the token, in a time that reveals nothing of it. So is a user name with no password. */
export function hasToken(credentials: Credentials | undefined, token: string | undefined): boolean {
  if (!credentials || !token) return false;
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  return timingSafeEqual(digest(credentials.password || credentials.username), digest(token));
}

/** @internal */
export function isLoopback(address: string): boolean {
  return isIP(address) !== 0 && /^((::ffff:)?127\.|::1$)/i.test(address);
}

/** @internal */
export function credentialsOf({ headers }: IncomingMessage): Credentials | undefined {
  const [, scheme, value = ''] = /^(basic|bearer) +(\S+)$/i.exec(headers.authorization ?? '') ?? [];
  if (scheme?.toLowerCase() !== 'basic') return scheme ? { username: '', password: value } : undefined;
  const [username = '', ...password] = Buffer.from(value, 'base64').toString().split(':');
  return { username, password: password.join(':') };
}

/**
 * @internal A web page can point its own host name at 127.0.0.1, and the browser then lets it read the answers. Such a
 * request still bears that name.
 */
export function checkHost({ headers, socket }: IncomingMessage, allowedHosts: readonly string[] = []): void {
  if (!isLoopback(socket.localAddress ?? '') || headers.host === undefined) return;
  const host = bareHost(headers.host);
  if (isIP(host.replace(/^\[(.*)\]$/, '$1')) !== 0 || /(^|\.)localhost$/.test(host)) return;
  if (allowedHosts.some((allowed) => bareHost(allowed.trim().replace(/^https?:\/\/|\/$/gi, '')) === host)) return;
  throw new Refusal('this server does not answer to that host name: use its address, or have it allow the name', 403);
}

function bareHost(host: string): string {
  return host.replace(/\.?(:\d*)?$/, '').toLowerCase();
}

/** @internal */
export async function checkAccess(access: Access, { authorize = readOnly }: HandlerOptions): Promise<void> {
  const verdict = await authorize(access);
  if (verdict === true) return;
  if (typeof verdict === 'string') throw new Refusal(verdict, 403);
  throw new Refusal(access.credentials ? 'these credentials are not accepted' : 'credentials are needed', 401);
}

function readOnly({ action }: Access): true | string {
  return action === 'fetch' || 'this server is read-only';
}
