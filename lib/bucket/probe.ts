import { createHash } from 'node:crypto';
import { setTimeout } from 'node:timers/promises';
import { IOFailure, UnsupportedOperation } from '../object/errors.js';
import { WriteOvertaken } from './errors.js';
import { PROBE_KEY } from './format/keys.js';
import { decodeVerdicts, encodeVerdicts, type Verdict } from './format/verdicts.js';
import { bodyOf, type Bucket, type Hold, type Versioned } from './services/bucket.js';

const WRITERS = 4;
const ROUNDS = 3;
/** Milliseconds for which the writes of a round are kept unfinished. */
const OVERLAP = 100;
/** A round that another process wins does not count. */
const MAX_ROUNDS = 200;
/** The software behind an endpoint can change without a sign. */
const VERDICT_LIFETIME = 24 * 3600_000;
/** One service may be reached by several endpoints. */
const MAX_VERDICTS = 16;
const VERSIONING_HINT = 'on Ceph 16, the cause is versioning: suspend it';
const WRONG_VERSION = '"0x0"';

/** Spells a version as the service wants it in a condition. */
export type Condition = (version: string) => string;

const quoted: Condition = (version) => version;
/** HTTP and Cloudflare R2 demand the quotes of an ETag, with which Ceph 16 never finds a match. */
const unquoted: Condition = (version) => version.replaceAll('"', '');

/** Refuses a service on which two writers could both think that they had won. It writes only to a key of its own. */
export function probe(bucket: Bucket): Promise<Condition> {
  return new Probe(bucket).run();
}

export function refusesConditions({ name }: Bucket): UnsupportedOperation {
  return new UnsupportedOperation(`${name} refuses conditional writes whose condition holds (${VERSIONING_HINT})`);
}

class Probe {
  readonly #bucket: Bucket;
  /** The key as it was last read, and what it said. */
  #stored: Versioned | undefined;
  #verdicts: Verdict[] = [];

  constructor(bucket: Bucket) {
    this.#bucket = bucket;
  }

  async run(): Promise<Condition> {
    // If another process makes the key first, only reading it gets a successful answer, which names the server.
    if (!(await this.#read()) && !(await this.#write(null))) await this.#read();
    // A folder's conditional write is our own code, which needs no race.
    if (this.#bucket.server === undefined) return this.#expectRefusals([null, WRONG_VERSION], quoted);
    const verdict = this.#verdict();
    if (verdict) return this.#expectRefusals([WRONG_VERSION], verdict.unquoted ? unquoted : quoted);

    await this.#expectRefusals([null], quoted);
    const condition = await this.#expectRefusals([WRONG_VERSION], await this.#chooseCondition());
    for (let round = 0, passed = 0; round < MAX_ROUNDS; round++) {
      // Another process may have finished first.
      if (this.#verdict()) return condition;
      if (passed < ROUNDS) passed += Number(await this.#race(condition));
      else if (await this.#write(condition(this.#stored!.version), this.#with(true, condition))) return condition;
      else await this.#read();
    }
    throw new WriteOvertaken(`other writers kept changing ${this.#bucket.name}${PROBE_KEY}`);
  }

  /** A recent pass of this very service, if any. A failure stands until it is deleted, since a race can miss a fault. */
  #verdict(): Verdict | undefined {
    const service = this.#service();
    const verdict = this.#verdicts.find((verdict) => verdict.service === service);
    if (verdict?.isAtomic === false) throw this.#notAtomic();
    return verdict && Math.abs(Date.now() - verdict.time) < VERDICT_LIFETIME ? verdict : undefined;
  }

  async #expectRefusals(versions: readonly (string | null)[], condition: Condition): Promise<Condition> {
    for (const version of versions) {
      if (!(await this.#write(version && condition(version)))) continue;
      throw new UnsupportedOperation(
        `${this.#bucket.name} ignores conditional writes, so writing to it could lose updates (${VERSIONING_HINT})`,
      );
    }
    return condition;
  }

  async #chooseCondition(): Promise<Condition> {
    for (let round = 0; round < MAX_ROUNDS; round++) {
      const { version } = await this.#require();
      for (const condition of [quoted, unquoted]) {
        const isTaken = await this.#write(condition(version)).catch((error: unknown) => {
          // A service that demands the quotes calls the request malformed.
          if (condition === unquoted && error instanceof IOFailure) return false;
          throw error;
        });
        const hasChanged = (await this.#require()).version !== version;
        if (isTaken) return condition;
        if (hasChanged) break;
        if (condition === unquoted) throw refusesConditions(this.#bucket);
      }
    }
    throw new WriteOvertaken(`other writers kept changing ${this.#bucket.name}${PROBE_KEY}`);
  }

  /** Sends several writes over one version at once. Says whether one of them won, and throws if several did. */
  async #race(condition: Condition): Promise<boolean> {
    const before = this.#stored!;
    const bodies = await Promise.all(Array.from({ length: WRITERS }, () => encodeVerdicts(this.#verdicts)));
    // A service that checks the condition before it reads the body lets them all pass. Then they end together.
    let release: Promise<void> | undefined;
    const hold: Hold = () => (release ??= setTimeout(OVERLAP));
    const writes = bodies.map((body) => this.#bucket.putIf(PROBE_KEY, body, condition(before.version), hold));
    await Promise.allSettled(writes);
    const versions = await Promise.all(writes);
    const { bytes } = await this.#require();
    if (bytes.equals(before.bytes) && versions.every((version) => version === undefined)) {
      throw refusesConditions(this.#bucket);
    }
    // A write whose answer was lost is refused when it is repeated, so what is stored shows a winner too.
    const winners = bodies.filter((body, at) => versions[at] !== undefined || body.equals(bytes));
    if (winners.length <= 1 && !bytes.equals(before.bytes)) return winners.length === 1;
    const record = bodyOf(await encodeVerdicts(this.#with(false, condition)));
    await this.#bucket.put(PROBE_KEY, record).catch(() => {});
    throw this.#notAtomic();
  }

  #notAtomic(): UnsupportedOperation {
    const { name } = this.#bucket;
    return new UnsupportedOperation(
      `the conditional writes of ${name} are not atomic, so writing to it could lose updates; ` +
        `once the service is mended, delete ${name}${PROBE_KEY} to have it tested again`,
    );
  }

  #with(isAtomic: boolean, condition: Condition): Verdict[] {
    const service = this.#service();
    const others = this.#verdicts.filter((verdict) => verdict.service !== service).slice(0, MAX_VERDICTS - 1);
    return [{ service, time: Date.now(), isAtomic, unquoted: condition === unquoted }, ...others];
  }

  /** Differs for a copy of the repository that is somewhere else. */
  #service(): string {
    const { server, name } = this.#bucket;
    return createHash('sha256').update(`${server}\n${name}`).digest('hex');
  }

  async #read(): Promise<Versioned | undefined> {
    this.#stored = await this.#bucket.getLatest(PROBE_KEY);
    this.#verdicts = this.#stored ? await decodeVerdicts(this.#stored.bytes) : [];
    return this.#stored;
  }

  async #require(): Promise<Versioned> {
    const stored = await this.#read();
    if (stored) return stored;
    throw new UnsupportedOperation(`${this.#bucket.name} does not show a write that it has acknowledged`);
  }

  async #write(version: string | null, verdicts = this.#verdicts): Promise<boolean> {
    return (await this.#bucket.putIf(PROBE_KEY, await encodeVerdicts(verdicts), version)) !== undefined;
  }
}
