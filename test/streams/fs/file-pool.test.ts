import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { mock } from 'node:test';
import { FilePool, PooledFile } from '../../../streams/fs/file-pool.js';
import { ifPresent, listIfPresent, readIfPresent } from '../../../streams/fs/files.js';
import { emptyMetrics } from '../../../streams/metrics.js';
import { tempFolder } from '../../support/temp.js';
import { fileOf, malformed } from '../support.js';

const systemError = (code) => Object.assign(new Error(code), { code });

describe('FilePool', () => {
  let pool;
  const open = (content) => new PooledFile(fileOf(content), pool);
  function textOf(file) {
    const target = Buffer.alloc(file.size);
    file.readSync(target, file.size, 0);
    return String(target);
  }

  beforeEach(() => (pool = new FilePool(4, emptyMetrics())));
  afterEach(() => {
    mock.restoreAll();
    pool.close();
    assert.equal(pool.metrics.openFiles, 0);
  });

  it('serves more files than its limit, and keeps the busiest open', () => {
    const busy = open('busy');
    const names = [...'abcdefgh'];
    const files = names.map((name) => (textOf(busy), open(name)));
    assert.deepEqual([pool.metrics.openFiles, pool.metrics.filesOpened], [4, 9]);
    assert.deepEqual(files.map(textOf), names);
  });

  it('keeps a pinned file readable when it is deleted, crowded out and closed', () => {
    const file = open('pinned');
    file.pin();
    fs.rmSync(file.path);
    [...'abcdef'].forEach((name) => open(name).descriptor());
    file.close();
    assert.equal(textOf(file), 'pinned');
    file.unpin();
    assert.throws(() => textOf(file), { code: 'ERR_ALREADY_CLOSED' });
    assert.equal(pool.metrics.openFiles, 3);
  });

  it('calls a file missing once it has been replaced', () => {
    const file = open('old');
    file.releaseIfIdle();
    fs.renameSync(fileOf('new'), file.path);
    assert.throws(() => textOf(file), { code: 'ERR_IO_FAILURE', systemCode: 'ENOENT' });
  });

  it('notices a file that has shrunk', async () => {
    const file = open('longer');
    fs.truncateSync(file.path, 2);
    assert.throws(() => textOf(file), malformed(/shrunk/));
    await assert.rejects(file.read(Buffer.alloc(6), 0), malformed(/shrunk/));
  });

  it('does not close a descriptor under a read', async () => {
    const target = Buffer.alloc(4);
    const reading = open('slow').read(target, 0);
    pool.close();
    assert.equal(pool.metrics.openFiles, 1);
    await reading;
    assert.equal(String(target), 'slow');
  });

  it('gives up descriptors when the process has none left, and fails only when it has none to give', () => {
    const files = [...'abc'].map(open);
    const next = fileOf('next');
    const { openSync } = fs;
    let allowed = 2;
    mock.method(fs, 'openSync', (...args) => {
      if (pool.metrics.openFiles >= allowed) throw systemError('EMFILE');
      return openSync(...args);
    });
    assert.deepEqual([new PooledFile(next, pool), ...files].map(textOf), ['next', 'a', 'b', 'c']);
    allowed = 0;
    assert.throws(() => new PooledFile(next, pool), { code: 'ERR_IO_FAILURE', systemCode: 'EMFILE' });
  });

  it('refuses a folder', () => {
    assert.throws(() => new PooledFile(tempFolder(), pool), { code: 'ERR_IO_FAILURE' });
  });
});

describe('optional files', () => {
  it('are absent only when they are missing', () => {
    const underFile = path.join(fileOf(''), 'below');
    assert.deepEqual([readIfPresent(underFile), listIfPresent(path.join(tempFolder(), 'absent'))], [undefined, []]);
    const denied = () => {
      throw systemError('EACCES');
    };
    assert.throws(() => ifPresent('read', 'a', denied), { systemCode: 'EACCES', message: 'cannot read a: EACCES' });
  });
});
