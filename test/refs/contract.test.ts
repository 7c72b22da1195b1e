import fs from 'node:fs';
import path from 'node:path';
import { copyRefFixture } from '../support/contract/ref-fixture.js';
import { describeRefStore } from '../support/contract/ref-store.js';
import { convertToReftable } from '../support/reftable.js';
import { refsOf } from './helpers.js';

function create({ objectFormat }) {
  const folder = copyRefFixture({ objectFormat });
  for (const name of ['logs', 'refs/heads/main', 'refs/tags/v1.0']) {
    fs.rmSync(path.join(folder, '.git', name), { recursive: true });
  }
  return () => refsOf(folder);
}

describeRefStore('refs in files', create);
describeRefStore('refs in files, SHA-256', create, { objectFormat: 'sha256' });

function createReftable({ objectFormat }) {
  const folder = copyRefFixture({ objectFormat });
  convertToReftable(path.join(folder, '.git'), []);
  return () => refsOf(folder);
}

describeRefStore('refs in reftables', createReftable);
describeRefStore('refs in reftables, SHA-256', createReftable, { objectFormat: 'sha256' });
