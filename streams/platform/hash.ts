export type HashAlgorithm = 'sha1' | 'sha256';

export interface Hash {
  update(bytes: Uint8Array): this;
  update(text: string, encoding: 'latin1'): this;
  digest(): Buffer;
  digest(encoding: 'hex'): string;
}

let cryptoModule: typeof import('node:crypto') | undefined;

/** Loaded lazily: most reads hash nothing, and loading it adds to start-up time. */
function nodeCrypto(): typeof import('node:crypto') {
  return (cryptoModule ??= process.getBuiltinModule('node:crypto'));
}

/** Returns a promise while the hash functions cannot be called yet, which happens only in a browser. */
export function loadHashes(): Promise<void> | undefined {
  return undefined;
}

export function createHash(algorithm: HashAlgorithm): Hash {
  return nodeCrypto().createHash(algorithm);
}

export function hashToHex(algorithm: HashAlgorithm, bytes: Uint8Array): string {
  return nodeCrypto().hash(algorithm, bytes, 'hex');
}
