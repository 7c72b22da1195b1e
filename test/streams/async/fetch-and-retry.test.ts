import assert from 'node:assert/strict';
import { NotResident, whenResident } from '../../../streams/async/fetch-and-retry.js';

describe('whenResident', () => {
  /** Parts that are at hand only between their fetch and their release. */
  function remoteParts() {
    const held = new Set<string>();
    const need = (part: string): string => {
      if (held.has(part)) return part;
      throw new NotResident('a file', async () => {
        if (part === 'lost') throw new Error('no answer');
        held.add(part);
        return () => held.delete(part);
      });
    };
    return { held, need };
  }

  it('answers at once when nothing is missing', () => {
    assert.equal(
      whenResident(() => 7),
      7,
    );
  });

  it('keeps every part until the attempt succeeds, and then lets them go', async () => {
    const { held, need } = remoteParts();
    assert.equal(await whenResident(() => need('a') + need('b') + need('c')), 'abc');
    assert.equal(held.size, 0);
  });

  it('lets them go when a fetch fails', async () => {
    const { held, need } = remoteParts();
    await assert.rejects(async () => whenResident(() => need('a') + need('lost')), /no answer/);
    assert.equal(held.size, 0);
  });
});
