import assert from 'node:assert/strict';
import os from 'node:os';
import path from 'node:path';
import { freeTable, grownColumn, newColumn } from '../../../streams/memory/column.js';
import { budgetOf } from './support.js';

function writeBoth(column, model) {
  for (let step = 0; step < 3000; step++) {
    const row = (step * 7919) % (model.length + 10);
    column[row] = model[row] = (step - 1000) * 2 ** 23 + step + 0.5;
  }
  for (let row = -1; row <= model.length + 7; row += 7) assert.equal(column[row], model[row]);
}

describe('newColumn', () => {
  it('is a typed array while the budget has room, and is charged until it is freed', () => {
    const budget = budgetOf(100_000);
    const column = newColumn(budget, Float64Array, 10_000);
    assert.ok(column instanceof Float64Array);
    assert.equal(budget.available, 20_000);
    freeTable(column, column);
    assert.equal(budget.available, 100_000);
  });

  it('never spills without a ceiling', () => {
    assert.ok(newColumn(budgetOf(0, { isCeiling: false }), Uint8Array, 100_000) instanceof Uint8Array);
  });

  for (const Type of [Uint8Array, Int32Array, Float64Array]) {
    it(`spills, and behaves as a ${Type.name}`, async () => {
      const budget = budgetOf(0);
      const rows = 300_000 / Type.BYTES_PER_ELEMENT;
      const [column, model] = [newColumn(budget, Type, rows).fill(-1), new Type(rows).fill(-1)];
      writeBoth(column, model);
      assert.ok(budget.options.metrics.tempBytesWritten > 0);
      const grown = grownColumn(budget, Type, column, rows + 2);
      assert.deepEqual(Type.from(grown), Type.from([...model, 0, 0]));
      assert.throws(() => column[0], { code: 'ERR_ALREADY_CLOSED' });
      await budget.close();
      assert.equal(budget.options.metrics.openFiles, 0);
      assert.throws(() => grown[0], { code: 'ERR_ALREADY_CLOSED' });
    });
  }

  it('stays in memory where no temporary file can be made', () => {
    const budget = budgetOf(0, { tmpdir: path.join(os.tmpdir(), 'gitdb-no-such-folder') });
    writeBoth(newColumn(budget, Float64Array, 40_000), new Float64Array(40_000));
    assert.equal(budget.options.metrics.tempBytesWritten, 0);
  });
});
