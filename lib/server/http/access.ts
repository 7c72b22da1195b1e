import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { Refusal } from '../errors.js';
import type { Access, Credentials, HandlerOptions } from '../options.js';

/** Compares the token with the password in constant time, or with the user name if the password is empty. */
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
 * @internal Guards against DNS rebinding: a web page can point its own host name at 127.0.0.1 and then read the
 * responses, but such a request still carries that name in its Host header.
 */
export function checkHost({ headers, socket }: IncomingMessage, allowedHosts: readonly string[] = []): void {
  if (!isLoopback(socket.localAddress ?? '') || headers.host === undefined) return;
  const host = normalizeHost(headers.host);
  if (isIP(host.replace(/^\[(.*)\]$/, '$1')) !== 0 || /(^|\.)localhost$/.test(host)) return;
  if (allowedHosts.some((allowed) => normalizeHost(allowed.trim().replace(/^https?:\/\/|\/$/gi, '')) === host)) return;
  throw new Refusal('this server does not answer to that host name: use its address, or have it allow the name', 403);
}

function normalizeHost(host: string): string {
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
