import assert from 'node:assert/strict';
import fs from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { decodeVerdicts, encodeVerdicts } from '../../lib/bucket/format/verdicts.js';
import { probe } from '../../lib/bucket/probe.js';
import { IOFailure } from '../../lib/index.js';

const NOT_ATOMIC = { code: 'ERR_UNSUPPORTED_OPERATION', message: /not atomic.*delete s3:\/\/bucket\/probe/ };

/** As much of a service as the probe uses, with one key. */
class OneKey {
  name = 's3://bucket/';
  server = 'a service';
  requests = 0;
  stored;
  #serial = 0;

  constructor(fields = {}) {
    Object.assign(this, fields);
  }

  matches(version) {
    return version === (this.stored?.version ?? null);
  }

  /** What happens between the check and the write. */
  gap() {}

  write(bytes) {
    return (this.stored = { bytes, version: `"${++this.#serial}"` }).version;
  }

  async getLatest() {
    this.requests++;
    return this.stored;
  }

  async put(_, body) {
    this.write(body.read({ start: 0, end: body.size }));
  }

  async putIf(_, bytes, version) {
    this.requests++;
    if (!this.matches(version)) return undefined;
    const gap = this.gap();
    if (gap) await gap;
    return this.write(bytes);
  }
}

describe('the probe of a service', () => {
  it('races once, and then costs each process two requests', async () => {
    const service = new OneKey();
    await probe(service);
    assert.ok(service.requests > 20);
    service.requests = 0;
    assert.equal((await probe(service))('"1"'), '"1"');
    assert.equal(service.requests, 2);
  });

  it('passes a sound service that many processes probe at once', async () => {
    const service = new OneKey();
    await Promise.all(Array.from({ length: 20 }, () => probe(service)));
    assert.equal((await decodeVerdicts(service.stored.bytes)).length, 1);
  });

  it('passes a sound service whose answers are lost, so that a winner is refused', async () => {
    const service = new OneKey();
    const putIf = service.putIf.bind(service);
    service.putIf = async (...request) => {
      const version = await putIf(...request);
      return service.requests % 3 === 0 && service.requests > 6 ? putIf(...request) : version;
    };
    await probe(service);
  });

  it('refuses a service that checks and then writes, until its verdict is deleted', async () => {
    const service = new OneKey({ gap: () => setImmediate() });
    await assert.rejects(probe(service), NOT_ATOMIC);
    service.gap = () => {};
    await assert.rejects(probe(service), NOT_ATOMIC);
    service.stored = undefined;
    await probe(service);
  });

  it('races again on other software, in a copy, after a day, and where the first release has written', async () => {
    const age = async (service) => {
      const [verdict] = await decodeVerdicts(service.stored.bytes);
      service.write(await encodeVerdicts([{ ...verdict, time: verdict.time - 25 * 3600_000 }]));
    };
    for (const change of [
      (service) => (service.server = 'another'),
      (service) => (service.name = 's3://bucket/copy/'),
      age,
      (service) => service.write(fs.readFileSync(new URL('sample-1/probe', import.meta.url))),
    ]) {
      const service = new OneKey();
      await probe(service);
      await change(service);
      service.gap = () => setImmediate();
      await assert.rejects(probe(service), /not atomic/);
    }
  });

  it('refuses a service that ignores either condition, even one that has passed', async () => {
    for (const isIgnored of [(version) => version === null, (version) => version !== null]) {
      const service = new OneKey();
      service.matches = (version) => isIgnored(version) || OneKey.prototype.matches.call(service, version);
      await assert.rejects(probe(service), /ignores conditional writes/);
    }
    const service = new OneKey();
    await probe(service);
    service.matches = () => true;
    await assert.rejects(probe(service), /ignores conditional writes/);
  });

  it('refuses a service that acknowledges a write and does not show it', async () => {
    const service = new OneKey();
    service.write(Buffer.from('old'));
    service.write = () => '"new"';
    await assert.rejects(probe(service), NOT_ATOMIC);
  });

  it('finds out and remembers that a service wants an ETag without its quotes', async () => {
    const service = new OneKey();
    service.matches = (version) => version === (service.stored?.version.slice(1, -1) ?? null);
    for (const step of ['races', 'remembers']) assert.equal((await probe(service))('"1"'), '1', step);
  });

  it('names versioning when no ETag matches', async () => {
    const service = new OneKey();
    service.matches = (version) => {
      if (version && !version.startsWith('"')) throw new IOFailure('write', 'probe', 'HTTP 400');
      return !service.stored;
    };
    await assert.rejects(probe(service), /refuses conditional writes.*versioning/);
  });

  it('reads version 1 of its verdicts', async () => {
    const verdicts = await decodeVerdicts(fs.readFileSync(new URL('sample-probe-1', import.meta.url)));
    assert.deepEqual(
      verdicts.map(({ isAtomic, unquoted }) => ({ isAtomic, unquoted })),
      [{ isAtomic: true, unquoted: true }],
    );
  });
});
