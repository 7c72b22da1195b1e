import type { IncomingMessage } from 'node:http';
import { Refusal } from '../errors.js';

const ACTIONS = { 'git-upload-pack': 'fetch', 'git-receive-pack': 'push' } as const;
const GIT_URL = /^([^?]*)\/(info\/refs|git-upload-pack|git-receive-pack)(?:\?(.*))?$/s;

/** One of the four smart HTTP endpoints (gitprotocol-http). */
export interface Route {
  readonly name: string;
  readonly service: keyof typeof ACTIONS;
  readonly action: 'fetch' | 'push';
  /** Whether it is ref discovery: `GET info/refs`. */
  readonly isDiscovery: boolean;
  readonly isVersion2: boolean;
}

export function isGitUrl(url: string): boolean {
  return GIT_URL.test(url);
}

export function routeOf({ method, headers }: IncomingMessage, url: string): Route {
  const [, path, endpoint, query] = GIT_URL.exec(url) ?? [];
  if (path === undefined) throw new Refusal('this is a git server: give its URL to git clone', 404);
  const isDiscovery = endpoint === 'info/refs';
  if (method !== (isDiscovery ? 'GET' : 'POST')) throw new Refusal(`${endpoint} does not take ${method}`, 405);
  const service = isDiscovery ? new URLSearchParams(query).get('service') : endpoint;
  if (service !== 'git-upload-pack' && service !== 'git-receive-pack') {
    throw new Refusal('only git-upload-pack and git-receive-pack are served, over smart HTTP', 403);
  }
  // Guards against CSRF: this content type needs a CORS preflight, which is never granted.
  const type = `application/x-${service}-request`;
  if (!isDiscovery && headers['content-type']?.split(';')[0]!.trim().toLowerCase() !== type) {
    throw new Refusal(`the Content-Type must be ${type}`, 415);
  }
  const action = ACTIONS[service];
  const isVersion2 = action === 'fetch' && String(headers['git-protocol']).split(':').includes('version=2');
  return { name: nameOf(path), service, action, isDiscovery, isVersion2 };
}

export function noSuchRepository(cause?: unknown): Refusal {
  return new Refusal('there is no such repository', 404, { cause });
}

/** Whether a segment of a repository name is safe to join to a path, on any platform. */
export function isSafePathSegment(segment: string): boolean {
  return !/^[. ]*$|[/\\:\p{Cc}]/u.test(segment);
}

/** Decodes and checks the part of a URL that names a repository. */
export function nameOf(path: string): string {
  let segments;
  try {
    segments = path.split('/').filter(Boolean).map(decodeURIComponent);
  } catch {
    throw noSuchRepository();
  }
  if (!segments.every(isSafePathSegment)) throw noSuchRepository();
  return segments.join('/');
}
