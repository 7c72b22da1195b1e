import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { git, gitBytes, initRepository } from '../support/git.js';
import { loosePath } from '../support/store.js';
import { BINARY, importHistory, numbered, put, sampleRepository, serveSite, stopSites } from './support.js';

describe('raw files and archives', () => {
  let folder, ids, get;
  before(async () => {
    ({ folder, ids } = sampleRepository());
    git(folder, ['repack', '-adq']);
    // So little memory makes the files stream.
    ({ get } = await serveSite(folder, { databaseOptions: { memory: 4096 } }));
  });
  after(stopSites);

  it('sends one range of a file in a pack', async () => {
    const ranges = {
      '0-0': [0, 1],
      '100-1999': [100, 2000],
      '2990-': [2990, 3000],
      '-7': [2993, 3000],
      '5-9999': [5, 3000],
    };
    for (const [range, [start, end]] of Object.entries({ ...ranges, '-9999': [0, 3000] })) {
      const { status, headers, body } = await get('/-/raw/main/clip.mp4', { Range: `bytes=${range}` });
      assert.deepEqual([status, headers['content-range']], [206, `bytes ${start}-${end - 1}/3000`]);
      assert.deepEqual(body, BINARY.subarray(start, end));
    }
    for (const range of ['3000-', '-0', `${'9'.repeat(400)}-`]) {
      const { status, headers } = await get('/-/raw/main/clip.mp4', { Range: `bytes=${range}` });
      assert.deepEqual([status, headers['content-range']], [416, 'bytes */3000']);
    }
    const ignored = ['bytes=5-1', 'bytes=0-1,5-6', 'bytes=-', 'lines=1-2'].map((Range) => ({ Range }));
    for (const headers of [...ignored, { Range: 'bytes=0-1', 'If-Range': '"other"' }]) {
      assert.deepEqual((await get('/-/raw/main/clip.mp4', headers)).body, BINARY);
    }
  });

  it('answers HEAD, and has the id as its ETag', async () => {
    const etag = `"${git(folder, ['rev-parse', 'main:clip.mp4'])}"`;
    const { headers, body } = await get('/-/raw/main/clip.mp4', {}, 'HEAD');
    assert.deepEqual(
      [headers.etag, headers['content-length'], headers['accept-ranges'], body.length],
      [etag, '3000', 'bytes', 0],
    );
    assert.equal((await get('/-/raw/main/clip.mp4', { 'If-None-Match': `"a", W/${etag}` })).status, 304);
    assert.equal((await get('/-/raw/main/clip.mp4', { Range: 'bytes=0-1', 'If-Range': etag })).status, 206);
    assert.deepEqual((await get(`/-/raw/${etag.slice(1, -1)}`)).body, BINARY);
    for (const other of ['main/src', 'main/module', 'main', ids[0]])
      assert.equal((await get(`/-/raw/${other}`)).status, 404);
  });

  it('never lets a file run as script', async () => {
    const types = {
      'page.html': 'text/plain; charset=utf-8',
      'logo.svg': 'image/svg+xml',
      'data.bin': 'application/octet-stream',
    };
    for (const [name, type] of Object.entries(types)) {
      const { headers } = await get(`/-/raw/main/${name}`);
      assert.deepEqual([headers['content-type'], headers['x-content-type-options']], [type, 'nosniff']);
      assert.match(headers['content-security-policy'], /^default-src 'none';.*; sandbox$/);
    }
  });

  it("archives git's files", async () => {
    const { status, headers, body } = await get('/-/archive/feature/x.tar.gz');
    const [, stem] = /^attachment; filename="(.*-feature-x)\.tar\.gz"/.exec(headers['content-disposition']);
    const expected = gitBytes(folder, ['archive', `--prefix=${stem}/`, 'feature/x']);
    assert.deepEqual([status, headers['content-type']], [200, 'application/gzip']);
    assert.deepEqual(filesIn(gunzipSync(body)), filesIn(expected));
    assert.equal((await get('/-/archive/feature/x.tar.gz', { 'If-None-Match': headers.etag })).status, 304);
    for (const name of ['main.zip', '.tar.gz']) assert.equal((await get(`/-/archive/${name}`)).status, 404);
  });

  it('keeps names out of the headers, and ref names out of an archive', async () => {
    const odd = initRepository({ bare: true });
    const files = [
      put('"a\\r\\nSet-Cookie: x=\\"1\\";.txt"', 'a'),
      put('.gitattributes', 'v export-subst'),
      put('v', '$Format:%d$'),
    ];
    importHistory(odd, [['refs/heads/a";b', 'Odd', [], files]]);
    const { get } = await serveSite(odd);
    const { headers } = await get(`/-/raw/a%22;b/${encodeURIComponent('a\r\nSet-Cookie: x="1";.txt')}`);
    const expected = `inline; filename="a__Set-Cookie__x__1__.txt"; filename*=UTF-8''a__Set-Cookie%3A%20x%3D%221%22%3B.txt`;
    assert.equal(headers['content-disposition'], expected);
    const archive = await get('/-/archive/a%22;b.tar.gz');
    assert.match(archive.headers['content-disposition'], /^attachment; filename="[\w.-]+-a-b\.tar\.gz";/);
    assert.equal(filesIn(gunzipSync(archive.body)).at(-1)[1], '$Format:%d$');
  });

  it('never ends a damaged file as if it were whole, and goes on without a missing one', async () => {
    const damaged = initRepository({ bare: true });
    importHistory(damaged, [['refs/heads/main', 'Two', [], [put('a', numbered(40_000)), put('b', 'line')]]]);
    const [a, b] = git(damaged, ['rev-parse', 'main:a', 'main:b'])
      .split('\n')
      .map((id) => loosePath(damaged, id));
    fs.chmodSync(a, 0o644);
    fs.truncateSync(a, fs.statSync(a).size - 100);
    fs.rmSync(b);
    const { get, json, tryJson } = await serveSite(damaged, { databaseOptions: { memory: 2 ** 20 } });
    await assert.rejects(get('/-/raw/main/a'), { code: 'ECONNRESET' });
    const { error } = await tryJson('/-/blob/main/a');
    assert.deepEqual([error.code, error.message.includes(path.basename(damaged))], ['server-error', false]);
    assert.equal((await tryJson('/-/blob/main/b')).error.code, 'not-found');
    assert.equal((await json('/-/tree/main')).entries[1].size, null);
    assert.equal((await json('/-/search?q=line')).unsearched, 2);
    assert.match((await get('/-/search?q=line')).text, /2 missing or damaged files could not be searched/);
  });

  it('shows a Git LFS pointer as text, not as a broken picture', async () => {
    const pointer = `version https://git-lfs.github.com/spec/v1\noid sha256:${'a'.repeat(64)}\nsize 3\n`;
    const lfs = initRepository({ bare: true });
    importHistory(lfs, [['refs/heads/main', 'Point', [], [put('a.png', pointer)]]]);
    const { format, text } = await (await serveSite(lfs)).json('/-/blob/main/a.png');
    assert.deepEqual([format, text], ['text', pointer]);
  });
});

/** The names and contents in a tar file that has no long names. */
function filesIn(tar) {
  const files = [];
  for (let at = 0, size; tar[at]; at += 512 + Math.ceil(size / 512) * 512) {
    size = parseInt(tar.toString('latin1', at + 124, at + 135), 8);
    const name = tar.toString('latin1', at, at + 100).replace(/\0.*/s, '');
    if (!'gx'.includes(tar.toString('latin1', at + 156, at + 157)))
      files.push([name, tar.toString('latin1', at + 512, at + 512 + size)]);
  }
  return files;
}
