// The names of the keys in a bucket. A token is a random id of 16 hex digits.
import { randomBytes } from '../../../streams/platform/runtime.js';

// Every key except these two is written once, and contains a random token. So a key that `gc` has marked for deletion
// is never reused, however late the delete request arrives.
export const STATE_KEY = 'state.json.gz';
export const PROBE_KEY = 'probe';

export const TOKEN_LENGTH = 8;
export const TOKEN = /^[\da-f]{16}$/;

/** The prefixes of the write-once keys. */
export const FOLDERS = ['packs/', 'lists/', 'chunks/', 'garbage/'] as const;

const CHUNK_KEY = /^chunks\/[\da-f]{2}\/[\da-f]{64}-([\da-f]{16})(\.z)?$/;
const OTHER_KEY = /^(packs\/[\da-f]{16}\.(pack|idx|times)|lists\/[\da-f]{16}|garbage\/[\da-f]{16}\.json\.gz)$/;

export function newToken(): string {
  return randomBytes(TOKEN_LENGTH).toString('hex');
}

export function packKey(token: string, extension: 'pack' | 'idx' | 'times'): string {
  return `packs/${token}.${extension}`;
}

export function chunkListKey(token: string): string {
  return `lists/${token}`;
}

export function garbageKey(token: string): string {
  return `garbage/${token}.json.gz`;
}

/** The prefix shared by the keys of all copies of a chunk. */
export function chunkPrefix(hash: string): string {
  return `chunks/${hash.slice(0, 2)}/${hash}-`;
}

export function parseChunkKey(key: string): { token: string; isCompressed: boolean } | undefined {
  const [, token, extension] = CHUNK_KEY.exec(key) ?? [];
  return token === undefined ? undefined : { token, isCompressed: extension !== undefined };
}

/** Whether this is one of our write-once keys. Any other key under the prefix is never deleted. */
export function isDataKey(key: string): boolean {
  return CHUNK_KEY.test(key) || OTHER_KEY.test(key);
}
