import assert from 'node:assert/strict';
import fc from 'fast-check';
import { Ring } from '../../../lib/pack/threads/ring.js';
import { viewOf } from '../../../streams/bytes/bytes.js';
import { seededBytes } from '../../support/random.js';

const CAPACITY = 2048;
const always = () => true;
const spanOf = (bytes) => ({ bytes, start: 0, size: bytes.length });

function ends() {
  const memory = Ring.allocate(CAPACITY);
  return [new Ring(memory), new Ring(memory)];
}

describe('Ring', () => {
  it('hands over records of any size, lap after lap, whichever steps either side leaves out', () => {
    const step = fc.record({ size: fc.nat(ends()[0].maxRecordSize), isWritten: fc.boolean(), isRead: fc.boolean() });
    fc.assert(
      fc.property(fc.array(step, { minLength: 50, maxLength: 200 }), (steps) => {
        const [writer, reader] = ends();
        let isBehind = false;
        steps.forEach(({ size, isWritten, isRead }, n) => {
          const content = seededBytes(n, size);
          if (isWritten) assert.ok(writer.write(n, n % 7, spanOf(content), always));
          if ((isBehind = !isRead && !isBehind)) return;
          const record = reader.read(n);
          assert.deepEqual(record && [record.kind, viewOf(record)], isWritten ? [n % 7, content] : undefined);
          reader.wakeWriter();
        });
      }),
    );
  });

  it('keeps a record for the reader that has not reached its step', () => {
    const [writer, reader] = ends();
    writer.write(5, 1, spanOf(Buffer.from('later')), always);
    assert.equal(reader.read(4), undefined);
    assert.equal(String(viewOf(reader.read(5))), 'later');
  });

  it('overwrites nothing unread, nor the record that the reader still holds', () => {
    const [writer, reader] = ends();
    const write = (n) => {
      let asked = 0;
      return writer.write(n, 1, spanOf(seededBytes(n, 400)), () => asked++ === 0);
    };
    assert.deepEqual([0, 1, 2, 3, 4].map(write), [true, true, true, true, false]);
    const held = reader.read(0);
    assert.equal(write(4), false);
    assert.deepEqual(viewOf(held), seededBytes(0, 400));
    [1, 2].forEach((n) => assert.deepEqual(viewOf(reader.read(n)), seededBytes(n, 400)));
    assert.equal(write(4), true);
  });
});
