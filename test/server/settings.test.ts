// What a repository's config does to fetches. push-cases.ts has what it does to pushes.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { openRepository } from '../../lib/index.js';
import { createHandler } from '../../lib/server/index.js';
import { git, gitBytes } from '../support/git.js';
import { linearHistory } from '../support/history.js';
import { buildPack } from '../support/pack-builder.js';
import { contentsOf } from './push-suite.js';
import {
  assertRefused,
  discover,
  fetchV2,
  packets,
  pushRaw,
  send,
  serve,
  serveNew,
  stopServers,
  ZERO,
} from './support.js';

describe("a served repository's config", () => {
  let folder, ids, url, original, hiddenTip;
  const V2 = { 'Git-Protocol': 'version=2' };
  /** One server runs throughout, so each test also shows that it notices a change. */
  const configure = (text) => fs.writeFileSync(path.join(folder, 'config'), original + text);
  const fetchOf = async (id, ...lines) => (await fetchV2(url, `want ${id}`, ...lines, 'done')).text;

  before(async () => {
    ({ folder, ids } = linearHistory(6));
    hiddenTip = ids[5];
    git(folder, ['update-ref', 'refs/pull/1/head', hiddenTip]);
    git(folder, ['update-ref', 'refs/pull/2/head', ids[1]]);
    git(folder, ['update-ref', 'refs/heads/main', ids[3]]);
    git(folder, ['tag', '-m', 'tag', 'v1', ids[2]]);
    original = fs.readFileSync(path.join(folder, 'config'), 'utf8');
    ({ url } = await serve(folder));
  });
  afterEach(() => configure(''));
  after(stopServers);

  it('is the named file config, in a SQLite file', async () => {
    const server = await serveNew('sqlite', folder);
    const listed = async () => (await send(server.url, '/info/refs?service=git-upload-pack')).text;
    assert.match(await listed(), /refs\/pull/);
    const repo = await openRepository(server.location);
    await repo.files.write('config', '[transfer] hideRefs = refs/pull\n');
    await repo.close();
    assert.doesNotMatch(await listed(), /refs\/pull/);
  });

  it('never leads to a list of refs with an unknown part left out', async () => {
    const server = await serveNew('folder', folder);
    git(server.location, ['pack-refs', '--all']);
    fs.appendFileSync(path.join(server.location, 'packed-refs'), 'not a ref\n');
    await assertRefused(folder, ['ls-remote', server.url], /./);
  });

  it('hides the refs that git hides', async () => {
    const namesIn = (bytes) => String(bytes).match(/(?<=[\da-f]{40} )[^\s\0]+/g) ?? [];
    for (const text of [
      '[transfer] hideRefs = refs/pull//\nhideRefs = refs/tag\n',
      '[uploadpack] hideRefs = refs\n[transfer] hideRefs = !^refs/pull/2\n[receive] hideRefs = refs/pull/2/head\n',
      '[transfer] hideRefs = !refs/pull/2\nhideRefs = ^refs/pull\nhideRefs = HEAD\n',
    ]) {
      configure(text);
      for (const service of ['upload-pack', 'receive-pack']) {
        const theirs = gitBytes(folder, [service, '--stateless-rpc', '--advertise-refs', '.']);
        assert.deepEqual(namesIn((await send(url, `/info/refs?service=git-${service}`)).body), namesIn(theirs), text);
      }
      const input = packets('command=ls-refs', 1, 'unborn', 'symrefs', 0);
      const theirs = gitBytes(folder, ['upload-pack', '--stateless-rpc', '.'], {
        input,
        env: { GIT_PROTOCOL: 'version=2' },
      });
      assert.equal((await send(url, '/git-upload-pack', input, V2)).text, String(theirs), text);
    }
  });

  it('serves what only hidden refs reach, or none, just as far as it is told to', async () => {
    const stray = git(folder, ['hash-object', '-w', '--stdin'], { input: 'stray' });
    const wants = [ids[2], hiddenTip, ids[4], git(folder, ['rev-parse', `${hiddenTip}:`]), stray];
    for (const [lines, count] of [
      ['', 1],
      ['allowTipSHA1InWant', 2],
      ['allowReachableSHA1InWant', 4],
      ['allowAnySHA1InWant', 5],
      ['allowAnySHA1InWant\nallowReachableSHA1InWant = false', 2],
      ['allowTipSHA1InWant\nallowAnySHA1InWant = false', 1],
    ]) {
      configure(`[uploadpack] hideRefs = refs/pull\n${lines}\n`);
      for (const [at, id] of wants.entries())
        assert.match(await fetchOf(id), at < count ? /PACK/ : /not our ref/, lines);
    }
    assert.match(await fetchOf(ids[3], 'deepen-not refs/pull/2/head'), /there is no ref named/);
    assert.doesNotMatch((await discover(url)).text, /sha1-in-want/);
  });

  it('bans filters by the name of the setting', async () => {
    for (const [text, allowed, banned, reason] of [
      [
        '[uploadpackfilter] allow = no\n[uploadpackfilter "blob:none"] allow',
        'blob:none',
        'blob:limit=1',
        /filter.allow/,
      ],
      ['[uploadpackfilter] allow = no\n[uploadpackfilter "tree"] maxDepth = 1', 'tree:1', 'tree:2', /maxDepth/],
      ['[uploadpackfilter "tree"] allow = no', 'combine:blob:none', 'combine:blob:none+tree%3A0', /tree.allow/],
      ['[uploadpackfilter "combine"] allow = no', 'object:type=tag', 'combine:tree:0+tree:1', /combine.allow/],
    ]) {
      configure(`${text}\n`);
      assert.match(await fetchOf(ids[3], `filter ${allowed}`), /PACK/);
      assert.match(await fetchOf(ids[3], `filter ${banned}`), reason);
    }
    configure('[uploadpack] allowFilter = false\n');
    assert.match(await fetchOf(ids[3], 'filter blob:none'), /ERR .*uploadpack.allowFilter/);
    for (const headers of [{}, V2]) assert.doesNotMatch((await discover(url, '', headers)).text, /filter/);
  });

  it('turns off a service, or a capability', async () => {
    for (const service of ['upload', 'receive']) {
      configure(`[http] ${service}pack = false\n`);
      for (const target of [`/info/refs?service=git-${service}-pack`, `/git-${service}-pack`]) {
        const { status, text } = await send(url, target);
        assert.deepEqual([status, text], [403, `this repository sets http.${service}pack to false\n`]);
      }
    }
    configure('[receive] advertiseAtomic = false\n[lsrefs] unborn = ignore\n');
    assert.doesNotMatch((await send(url, '/info/refs?service=git-receive-pack')).text, /atomic/);
    assert.match((await discover(url, '', V2)).text, /ls-refs\n/);
  });

  it('yields to ignoreHooks, but not to fsck: false', async () => {
    const lax = await serve(folder, { ignoreHooks: true, fsck: false });
    const { pack, objects } = buildPack([
      { type: 'tag', data: Buffer.from(`object ${ids[0]}\ntype commit\ntag t\ntagger t\n`) },
    ]);
    const push = () => pushRaw(lax.url, [`${ZERO} ${objects[0].hexsha} refs/odd/tag`], pack);
    configure('[receive] fsckObjects\n');
    assert.match(await push(), /ng .*missingEmail.*receive.fsckObjects/);
    configure('[hook "guard"] event = update\ncommand = false\n');
    assert.match(await push(), /ok refs\/odd\/tag/);
  });

  it('stores nothing if the refs cannot be written', async () => {
    await using repo = await openRepository(folder);
    repo.refs.commit = () => Promise.reject(new Error('read-only'));
    const before = await contentsOf(folder);
    const { pack, objects } = buildPack([{ type: 'blob', data: Buffer.from('unwritable') }]);
    const server = await serve(repo);
    assert.match(await pushRaw(server.url, [`${ZERO} ${objects[0].hexsha} refs/tags/new`], pack), /ng .*server failed/);
    assert.deepEqual(await contentsOf(folder), before);
  });

  it('serves nothing under GIT_NAMESPACE', async () => {
    const env = { GIT_NAMESPACE: 'team' };
    assert.throws(() => createHandler({ open: () => folder, databaseOptions: { env } }), /GIT_NAMESPACE/);
    await using repo = await openRepository(folder, { env });
    assert.equal((await discover((await serve(repo)).url)).status, 500);
  });
});
