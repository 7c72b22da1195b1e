import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { inspect } from 'node:util';
import { openBucket, registerBucketScheme } from '../../lib/bucket/index.js';
import { clone, fetch, listRemote, push } from '../../lib/client/index.js';
import { registerStoreScheme } from '../../lib/custom/index.js';
import { initRepository, openRepository, verify } from '../../lib/index.js';
import { publicLocation, withoutSecrets } from '../../lib/repo/public-location.js';
import { runCommand } from '../support/cli.js';
import { git } from '../support/git.js';
import { tempFolder } from '../support/temp.js';
import { memoryBucket } from './memory-bucket.js';
import { forgetPlaces, newName, overrides, placeOf } from './memory-store.js';
import { commit, MAIN } from './support.js';

const urlOf = (name, scheme = 'memory') => `${scheme}://user:hunter%2F2@${name}/app?repo=a&password=swordfish`;
const assertNoSecret = (value) =>
  assert.doesNotMatch(inspect(value, { depth: 9, showHidden: true }), /hunter|swordfish/);
const rejectsInPublic = (promise, code) =>
  assert.rejects(promise, (error) => (assertNoSecret(error), assert.equal(error.code, code), true));

const bucketOverrides = new Map();
registerBucketScheme('my-cloud', (url) => memoryBucket(new URL(url).host, bucketOverrides.get(new URL(url).host)));
registerStoreScheme('failing', (url) => {
  throw Object.assign(new Error(`no ${url}, as ${decodeURIComponent(new URL(url).password)}`), { url });
});

describe('a registered scheme', () => {
  after(forgetPlaces);

  for (const scheme of ['memory', 'my-cloud']) {
    it(`is a location for clone, fetch, push and the command: ${scheme}`, async () => {
      const names = [newName(), newName()];
      const [origin, mirror] = names.map((name) => urlOf(name, scheme));
      await rejectsInPublic(openRepository(origin), 'ERR_NOT_A_REPOSITORY');
      const repo = await initRepository(origin);
      await rejectsInPublic(initRepository(origin, { objectFormat: 'sha256' }), 'ERR_INVALID_ARGUMENT');
      await commit(repo, { a: 'a' });
      const folder = path.join(tempFolder(), 'clone.git');
      const local = await clone(origin, folder);
      assert.equal(git(folder, ['config', 'remote.origin.url']), `${scheme}://user@${names[0]}/app?repo=a`);
      const second = await commit(local, { b: 'b' });
      await push(local, origin, { refspecs: [MAIN] });
      const cloned = await clone(origin, mirror, { depth: 1 });
      assert.deepEqual([[...(await cloned.shallow())], (await verify(cloned)).faults], [[second], []]);
      await rejectsInPublic(clone(origin, mirror), 'ERR_INVALID_ARGUMENT');
      const third = await commit(repo, { c: 'c' });
      for (const it of [cloned, local]) await fetch(it, origin, { refspecs: [`${MAIN}:${MAIN}`] });
      assert.equal((await listRemote(mirror))[0].hexsha, third);
      assertNoSecret(git(folder, ['grep', '--no-index', '-a', '-h', scheme]));
      for (const args of [
        ['init', origin],
        ['rev-parse', '--git-dir'],
      ]) {
        const { stdout } = await runCommand(args[0] === 'init' ? folder : origin, args);
        assert.match(stdout.toString(), new RegExp(`^${scheme}://${names[0]}/app\\s`));
      }
      await Promise.all([repo, local, cloned].map((it) => it.close()));
      assert.deepEqual(
        names.map((name) => placeOf(name).connections),
        [0, 0],
      );
    });
  }

  it('has its passwords kept out of what a store throws', async () => {
    await rejectsInPublic(openRepository(urlOf('host', 'failing')), 'ERR_IO_FAILURE');
    const name = newName();
    const fail = () => assert.fail(Object.assign(new Error('hunter/2 or swordfish is wrong'), { code: '28P01' }));
    overrides.set(name, () => ({ readRefs: fail }));
    bucketOverrides.set(name, () => ({ getLatest: fail }));
    for (const scheme of ['memory', 'my-cloud']) {
      await rejectsInPublic(openRepository(urlOf(name, scheme)), 'ERR_IO_FAILURE');
      await assert.rejects(openRepository(urlOf(name, scheme)), {
        systemCode: '28P01',
        message: /\*\*\* or \*\*\* is wrong/,
      });
      for (const url of [`${scheme}://user:a/hunter@host`, `${scheme}://host?password=a@hunter`])
        for (const opening of [() => openRepository(url), () => listRemote(url), () => clone(tempFolder(), url)])
          await rejectsInPublic(opening(), 'ERR_INVALID_ARGUMENT');
    }
  });

  it('has its passwords kept out of what every command prints', async () => {
    const url = urlOf(newName());
    await using repo = await initRepository(url);
    await commit(repo, { a: 'a' });
    const folder = tempFolder();
    const file = (name) => path.join(folder, name);
    const lines = [
      ...[['stats'], ['gc'], ['verify', '--repair-from', url], ['rev-parse', '--path-format=relative', '--git-dir']],
      ...[
        ['log', '-p'],
        ['hash-object', 'absent'],
        ['index-pack', 'absent.pack'],
        ['pack-objects', 'absent/pack'],
      ],
      ...[
        ['archive', '-o', 'absent/a.tar', 'HEAD'],
        ['extract', 'HEAD', '-o', file('out')],
        ['bundle', 'create', 'absent/b', 'HEAD'],
      ],
      ...[
        ['grep', 'a', 'HEAD'],
        ['ls-remote', url],
        ['fetch', url],
        ['push', url, 'main'],
      ],
      ...[
        ['copy', url, file('copy')],
        ['clone', url, url],
      ],
    ];
    for (const args of lines) {
      const { error, stdout, stderr } = await runCommand(url, args, { input: '' });
      assertNoSecret([args[0], error, stdout.toString(), stderr]);
    }
    await runCommand(folder, ['clone', '-q', url.replace('?', ';')]);
    assert.deepEqual(fs.readdirSync(folder).sort(), ['app.git', 'copy', 'out']);
  });

  it('is shown without secrets', () => {
    for (const [url, shown, stored] of [
      ['db://host/a', 'db://host/a', 'db://host/a'],
      ['db://u:p@ss@host:1/a#b', 'db://host:1/a', 'db://u@host:1/a#b'],
      ['db://u@corp:p@host/a', 'db://host/a', 'db://u@corp@host/a'],
      ['db://host;Password=p;db=a', 'db://host', 'db://host;db=a'],
      ['db:///a?api_key=k&keyspace=b&sig=s', 'db:///a', 'db:///a?keyspace=b'],
    ])
      assert.deepEqual([publicLocation(url), withoutSecrets(url)], [shown, stored]);
  });

  it('must be well formed, and free', () => {
    for (const scheme of ['memory', 'my-cloud', 's3', 'https', 'c', 'Upper', 'db://', undefined])
      assert.throws(() => registerStoreScheme(scheme, () => {}), { code: 'ERR_INVALID_ARGUMENT' }, scheme);
    assert.throws(() => registerBucketScheme('free', {}), { code: 'ERR_INVALID_ARGUMENT' });
  });
});

describe('a custom bucket backend', () => {
  const openWith = (override, options) => {
    const name = newName();
    bucketOverrides.set(name, override);
    return openBucket(`my-cloud://${name}`, { create: true, ...options });
  };

  it('is refused if its conditional writes are not atomic', async () => {
    const { BROKEN_BUCKETS } = await import('../contract/broken-stores.js');
    const override = BROKEN_BUCKETS['putIf writes only over the current version'];
    await assert.rejects(openWith(override), { code: 'ERR_UNSUPPORTED_OPERATION', message: /ignores conditional/ });
  });

  it('gives typed errors for wrong answers, missing methods and silence', async () => {
    for (const override of [
      { getLatest: async () => null },
      { putIf: async () => true },
      { list: () => [{ key: 'other' }] },
    ])
      await assert.rejects(
        openWith(() => override),
        { code: 'ERR_IO_FAILURE', message: /is not what BucketBackend/ },
      );
    await assert.rejects(
      openWith(() => ({ delete: undefined })),
      { code: 'ERR_INVALID_ARGUMENT' },
    );
    const silent = () => ({ getLatest: () => new Promise(() => {}) });
    await assert.rejects(openWith(silent, { timeout: 1 }), { code: 'ERR_BUCKET_UNREACHABLE' });
  });
});
