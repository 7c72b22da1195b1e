import assert from 'node:assert/strict';
import { RecycledColumns } from '../../../streams/bytes/typed-arrays.js';

describe('RecycledColumns', () => {
  const round = (columns, length) => [Float64Array, Uint8Array].map((Type) => columns.column(Type, length));

  it('gives the next round the same memory, as zeros', () => {
    const columns = new RecycledColumns();
    const first = round(columns, 101).map((column) => column.fill(7));
    assert.notEqual(first[0].buffer, first[1].buffer);
    columns.recycle();
    const second = round(columns, 110);
    assert.deepEqual(second, [new Float64Array(110), new Uint8Array(110)]);
    second.forEach((column, at) => assert.equal(column.buffer, first[at].buffer));
  });

  it('grows for a round that needs more', () => {
    const columns = new RecycledColumns();
    round(columns, 10);
    columns.recycle();
    assert.deepEqual(round(columns, 1000), [new Float64Array(1000), new Uint8Array(1000)]);
  });
});
