import { createSHA1, createSHA256, type IHasher } from 'hash-wasm';
import { UnsupportedOperation } from '../../errors.js';
import type { Hash, HashAlgorithm } from '../hash.js';

export type { Hash, HashAlgorithm };

/** One WebAssembly instance serves all the hashes of an algorithm, since making another cannot be synchronous. */
interface Engine {
  readonly hasher: IHasher;
  /** The unfinished hash whose state it holds. */
  owner?: SharingHash | undefined;
}

let engines: Record<HashAlgorithm, Engine> | UnsupportedOperation | undefined;
let loading: Promise<void> | undefined;

/** Never rejects: where WebAssembly is forbidden, whatever hashes nothing still works. */
export function loadHashes(): Promise<void> | undefined {
  return engines ? undefined : (loading ??= load());
}

async function load(): Promise<void> {
  try {
    engines = { sha1: { hasher: await createSHA1() }, sha256: { hasher: await createSHA256() } };
  } catch (cause) {
    const advice = "a Content-Security-Policy must allow 'wasm-unsafe-eval'";
    engines = new UnsupportedOperation(`the hash functions did not load (${advice}): ${String(cause)}`, { cause });
  }
}

export function createHash(algorithm: HashAlgorithm): Hash {
  if (!engines) throw new UnsupportedOperation('the hash functions are still loading');
  if (engines instanceof UnsupportedOperation) throw engines;
  return new SharingHash(engines[algorithm]);
}

export function hashToHex(algorithm: HashAlgorithm, bytes: Uint8Array): string {
  return createHash(algorithm).update(bytes).digest('hex');
}

class SharingHash implements Hash {
  readonly #engine: Engine;
  #savedState: Uint8Array | undefined;

  constructor(engine: Engine) {
    this.#engine = engine;
  }

  update(data: Uint8Array | string): this {
    this.#acquire().update(typeof data === 'string' ? Buffer.from(data, 'latin1') : data);
    return this;
  }

  digest(): Buffer;
  digest(encoding: 'hex'): string;
  digest(encoding?: 'hex'): Buffer | string {
    const hasher = this.#acquire();
    this.#engine.owner = undefined;
    return encoding ? hasher.digest('hex') : Buffer.from(hasher.digest('binary'));
  }

  #acquire(): IHasher {
    const { hasher, owner } = this.#engine;
    if (owner === this) return hasher;
    if (owner) owner.#savedState = hasher.save();
    this.#engine.owner = this;
    return this.#savedState ? hasher.load(this.#savedState) : hasher.init();
  }
}
