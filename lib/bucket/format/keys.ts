import { randomBytes } from 'node:crypto';

// Every key but these two is written once, and has a random token in it. So no key is ever used again after `gc`
// has chosen to delete it, however late the deletion arrives.
export const STATE_KEY = 'state.json.gz';
export const PROBE_KEY = 'probe';

export const TOKEN_LENGTH = 8;
export const TOKEN = /^[\da-f]{16}$/;

/** The folders of the keys that are written once. */
export const FOLDERS = ['packs/', 'lists/', 'chunks/', 'garbage/'] as const;

const CHUNK_KEY = /^chunks\/[\da-f]{2}\/[\da-f]{64}-([\da-f]{16})(\.z)?$/;
const OTHER_KEY = /^(packs\/[\da-f]{16}\.(pack|idx|times)|lists\/[\da-f]{16}|garbage\/[\da-f]{16}\.json\.gz)$/;

export function newToken(): string {
  return randomBytes(TOKEN_LENGTH).toString('hex');
}

export function packKey(token: string, extension: 'pack' | 'idx' | 'times'): string {
  return `packs/${token}.${extension}`;
}

export function listKey(token: string): string {
  return `lists/${token}`;
}

export function garbageKey(token: string): string {
  return `garbage/${token}.json.gz`;
}

/** What the keys of all copies of a chunk begin with. */
export function chunkPrefix(hash: string): string {
  return `chunks/${hash.slice(0, 2)}/${hash}-`;
}

export function parseChunkKey(key: string): { token: string; isCompressed: boolean } | undefined {
  const [, token, extension] = CHUNK_KEY.exec(key) ?? [];
  return token === undefined ? undefined : { token, isCompressed: extension !== undefined };
}

/** Whatever else lies under the prefix is someone else's, and is never deleted. */
export function isStoredKey(key: string): boolean {
  return CHUNK_KEY.test(key) || OTHER_KEY.test(key);
}
