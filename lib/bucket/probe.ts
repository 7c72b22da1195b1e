// Tests that a service's conditional writes are atomic, before the first write relies on them.
import { createHash } from 'node:crypto';
import { setTimeout } from 'node:timers/promises';
import { IOFailure, UnsupportedOperation } from '../object/errors.js';
import { WriteOvertaken } from './errors.js';
import { PROBE_KEY } from './format/keys.js';
import { decodeVerdicts, encodeVerdicts, type Verdict } from './format/verdicts.js';
import { type BeforeLastByte, bodyOf, type Bucket, type Versioned } from './services/bucket.js';

const WRITERS = 4;
const ROUNDS = 3;
/** Milliseconds for which the requests of a round are held open, so that they overlap. */
const OVERLAP_MILLISECONDS = 100;
/** A round that another process wins does not count. */
const MAX_ROUNDS = 200;
/** Passes expire, because the software behind an endpoint can change without notice. */
const VERDICT_LIFETIME = 24 * 3600_000;
/** One service may be reached by several endpoints. */
const MAX_VERDICTS = 16;
const VERSIONING_HINT = 'on Ceph 16, the cause is versioning: suspend it';
const WRONG_VERSION = '"0x0"';

/** Formats a version (an ETag) as the service expects it in `If-Match`. */
export type VersionFormat = (version: string) => string;

const quoted: VersionFormat = (version) => version;
/** HTTP and Cloudflare R2 require an ETag's quotes, but Ceph 16 never matches a quoted ETag. */
const unquoted: VersionFormat = (version) => version.replaceAll('"', '');

/** Throws if two writers could both win one conditional write. Writes only to `PROBE_KEY`. */
export function probe(bucket: Bucket): Promise<VersionFormat> {
  return new Probe(bucket).run();
}

export function validConditionRejected({ name }: Bucket): UnsupportedOperation {
  return new UnsupportedOperation(`${name} refuses conditional writes whose condition holds (${VERSIONING_HINT})`);
}

class Probe {
  readonly #bucket: Bucket;
  /** The probe key as last read, and the verdicts decoded from it. */
  #stored: Versioned | undefined;
  #verdicts: Verdict[] = [];

  constructor(bucket: Bucket) {
    this.#bucket = bucket;
  }

  async run(): Promise<VersionFormat> {
    // If another process creates the key first, read it again: only a successful response identifies the server.
    if (!(await this.#read()) && !(await this.#write(null))) await this.#read();
    // The folder backend's conditional write is our own code, so it needs no race test.
    if (this.#bucket.server === undefined) return this.#expectRejected([null, WRONG_VERSION], quoted);
    const verdict = this.#recentPass();
    if (verdict) return this.#expectRejected([WRONG_VERSION], verdict.unquoted ? unquoted : quoted);

    await this.#expectRejected([null], quoted);
    const format = await this.#expectRejected([WRONG_VERSION], await this.#detectVersionFormat());
    for (let round = 0, passed = 0; round < MAX_ROUNDS; round++) {
      // Another process may have finished first.
      if (this.#recentPass()) return format;
      if (passed < ROUNDS) passed += Number(await this.#race(format));
      else if (await this.#write(format(this.#stored!.version), this.#verdictsWith(true, format))) return format;
      else await this.#read();
    }
    throw new WriteOvertaken(`other writers kept changing ${this.#bucket.name}${PROBE_KEY}`);
  }

  /**
   * Returns this service's recent pass, if any. Throws on a recorded failure, which never expires, since a later race
   * could miss the bug.
   */
  #recentPass(): Verdict | undefined {
    const service = this.#serviceId();
    const verdict = this.#verdicts.find((verdict) => verdict.service === service);
    if (verdict?.isAtomic === false) throw this.#notAtomicError();
    return verdict && Math.abs(Date.now() - verdict.time) < VERDICT_LIFETIME ? verdict : undefined;
  }

  async #expectRejected(versions: readonly (string | null)[], format: VersionFormat): Promise<VersionFormat> {
    for (const version of versions) {
      if (!(await this.#write(version && format(version)))) continue;
      throw new UnsupportedOperation(
        `${this.#bucket.name} ignores conditional writes, so writing to it could lose updates (${VERSIONING_HINT})`,
      );
    }
    return format;
  }

  async #detectVersionFormat(): Promise<VersionFormat> {
    for (let round = 0; round < MAX_ROUNDS; round++) {
      const { version } = await this.#readRequired();
      for (const format of [quoted, unquoted]) {
        const isAccepted = await this.#write(format(version)).catch((error: unknown) => {
          // A service that requires the quotes rejects the request as malformed.
          if (format === unquoted && error instanceof IOFailure) return false;
          throw error;
        });
        const hasChanged = (await this.#readRequired()).version !== version;
        if (isAccepted) return format;
        if (hasChanged) break;
        if (format === unquoted) throw validConditionRejected(this.#bucket);
      }
    }
    throw new WriteOvertaken(`other writers kept changing ${this.#bucket.name}${PROBE_KEY}`);
  }

  /** Sends concurrent writes conditional on one version. Returns whether one won, and throws if several did. */
  async #race(format: VersionFormat): Promise<boolean> {
    const before = this.#stored!;
    const bodies = await Promise.all(Array.from({ length: WRITERS }, () => encodeVerdicts(this.#verdicts)));
    // A service that checks the condition before reading the body lets them all pass. They then finish together.
    let release: Promise<void> | undefined;
    const beforeLastByte: BeforeLastByte = () => (release ??= setTimeout(OVERLAP_MILLISECONDS));
    const writes = bodies.map((body) => this.#bucket.putIf(PROBE_KEY, body, format(before.version), beforeLastByte));
    await Promise.allSettled(writes);
    const versions = await Promise.all(writes);
    const { bytes } = await this.#readRequired();
    if (bytes.equals(before.bytes) && versions.every((version) => version === undefined)) {
      throw validConditionRejected(this.#bucket);
    }
    // A write whose response was lost is rejected on retry, so the stored content also identifies a winner.
    const winners = bodies.filter((body, at) => versions[at] !== undefined || body.equals(bytes));
    if (winners.length <= 1 && !bytes.equals(before.bytes)) return winners.length === 1;
    const record = bodyOf(await encodeVerdicts(this.#verdictsWith(false, format)));
    await this.#bucket.put(PROBE_KEY, record).catch(() => {});
    throw this.#notAtomicError();
  }

  #notAtomicError(): UnsupportedOperation {
    const { name } = this.#bucket;
    return new UnsupportedOperation(
      `the conditional writes of ${name} are not atomic, so writing to it could lose updates; ` +
        `once the service is mended, delete ${name}${PROBE_KEY} to have it tested again`,
    );
  }

  #verdictsWith(isAtomic: boolean, format: VersionFormat): Verdict[] {
    const service = this.#serviceId();
    const others = this.#verdicts.filter((verdict) => verdict.service !== service).slice(0, MAX_VERDICTS - 1);
    return [{ service, time: Date.now(), isAtomic, unquoted: format === unquoted }, ...others];
  }

  /** Identifies the server and location, so that a copy of the repository elsewhere is probed again. */
  #serviceId(): string {
    const { server, name } = this.#bucket;
    return createHash('sha256').update(`${server}\n${name}`).digest('hex');
  }

  async #read(): Promise<Versioned | undefined> {
    this.#stored = await this.#bucket.getLatest(PROBE_KEY);
    this.#verdicts = this.#stored ? await decodeVerdicts(this.#stored.bytes) : [];
    return this.#stored;
  }

  async #readRequired(): Promise<Versioned> {
    const stored = await this.#read();
    if (stored) return stored;
    throw new UnsupportedOperation(`${this.#bucket.name} does not show a write that it has acknowledged`);
  }

  async #write(version: string | null, verdicts = this.#verdicts): Promise<boolean> {
    return (await this.#bucket.putIf(PROBE_KEY, await encodeVerdicts(verdicts), version)) !== undefined;
  }
}
