import assert from 'node:assert/strict';
import { bytesFor, LARGE_SIZE } from '../../lib/contract/sample.js';
import { openStore } from '../../lib/custom/index.js';
import { copy, gc, verify } from '../../lib/index.js';
import { blob, collect } from '../support/contract/store-sample.js';
import { forgetPlaces, fullStore, newName, placeOf } from './memory-store.js';
import { commit, MAIN, newRepository } from './support.js';

const corrupt = (message) => ({ code: 'ERR_CORRUPT_OBJECT', message });
const failure = (message) => ({ code: 'ERR_IO_FAILURE', message });

describe('a custom store that misbehaves', () => {
  let repo, place, open, head, small;
  beforeEach(async () => {
    ({ repo, place, open } = await newRepository());
    head = await commit(repo, { small: 'small' });
    small = await repo.resolve('HEAD:small');
  });
  after(forgetPlaces);

  it('has whatever it throws turned into an IOFailure', async () => {
    const thrown = Object.assign(new Error('unplugged'), { code: 'ECONNRESET' });
    const uses = {
      readObject: (it) => it.objects.hasObject(small),
      readObjects: (it) => collect(it.objects.scan()),
      writeObject: (it) => it.objects.store(blob(Buffer.alloc(LARGE_SIZE))),
      writeObjects: (it) => it.objects.store(blob('new')),
      listObjects: (it) => it.objects.size(),
      readRefs: (it) => it.refs.read(MAIN),
      writeRefs: (it) => it.refs.update('refs/heads/new', head),
      close: (it) => it.close(),
    };
    for (const [method, use] of Object.entries(uses)) {
      const opening = open(() => ({ [method]: () => assert.fail(thrown) }));
      await assert.rejects(
        opening.then(use),
        { ...failure(/unplugged/), systemCode: 'ECONNRESET', cause: thrown },
        method,
      );
    }
    await assert.rejects(
      open(() => ({ readRefs: () => Promise.reject('text') })),
      failure(/text/),
    );
  });

  it('has wrong bytes refused, found by verify, and replaced by a repair or a write', async () => {
    const content = bytesFor('large', LARGE_SIZE);
    const { hexsha: large } = await repo.objects.store(blob(content));
    const { repo: donor } = await newRepository();
    await copy(repo, donor);
    for (const id of [small, large]) place.objects.get(id).data[1] ^= 1;
    for (const id of [small, large]) await assert.rejects(repo.objects.read(id), corrupt(/hashes to/));
    await assert.rejects(collect(repo.objects.scan()), corrupt(/hashes to/));
    const tight = await open(undefined, { memory: 2 ** 20 });
    await assert.rejects(collect((await tight.objects.stream(large)).stream), corrupt(/hashes to/));
    assert.deepEqual((await verify(repo)).faults.map(({ hexsha }) => hexsha).sort(), [small, large].sort());

    await repo.objects.store(blob(content));
    const { faults, repaired } = await verify(repo, { repairFrom: donor });
    assert.deepEqual([faults, repaired.map(({ hexsha }) => hexsha)], [[], [small]]);
  });

  it('has answers of the wrong shape refused', async () => {
    const data = Buffer.from('small');
    for (const part of [
      { type: 'file' },
      { size: '5' },
      { size: 4 },
      { size: 6 },
      { data: 'small' },
      { data: Buffer.alloc(0) },
    ]) {
      const { objects } = await open(() => ({ readObject: async () => ({ type: 'blob', size: 5, data, ...part }) }));
      await assert.rejects(objects.read(small), corrupt(new RegExp(small)));
    }
    for (const entry of [{ id: head.toUpperCase() }, { id: head.slice(1) }, { time: new Date() }, {}]) {
      const { objects } = await open(() => ({ listObjects: () => [{ id: head, time: 0, ...entry }] }));
      await assert.rejects(objects.size(), corrupt(/listObjects/));
    }
    for (const answer of [{ version: '2', refs: [] }, { version: 2 }, { version: 2, refs: [['HEAD', null]] }]) {
      await assert.rejects(
        open(() => ({ readRefs: async () => answer })),
        corrupt(/readRefs/),
      );
    }
    const { refs } = await open(() => ({ writeRefs: async () => {} }));
    await assert.rejects(refs.delete(MAIN), failure(/neither true nor false/));
  });

  it('is caught dropping or changing a write', async () => {
    const update = (it) => it.refs.update('refs/heads/new', head);
    const cases = [
      [() => ({ writeObjects: async () => {} }), (it) => it.objects.store(blob('new')), failure(/not have it.*prune/)],
      [
        () => ({ writeObject: async () => {} }),
        (it) => it.objects.store(blob(Buffer.alloc(LARGE_SIZE))),
        failure(/took 0/),
      ],
      [() => ({ writeRefs: async (version) => version === place.version }), update, failure(/version is the same/)],
      [() => ({ writeRefs: async () => false }), update, failure(/refuses the version/)],
      [(store) => ({ writeRefs: (version) => store.writeRefs(version, new Map()) }), update, corrupt(/reads back/)],
      [
        (store) => ({ writeRefs: (_, changes) => store.writeRefs(place.version, changes) }),
        update,
        { code: 'ERR_UNSUPPORTED_OPERATION', message: /ignores the version/ },
      ],
    ];
    for (const [override, use, expected] of cases) await assert.rejects(use(await open(override)), expected);
    assert.equal(await repo.refs.read('refs/heads/new'), undefined);
  });

  it('has a write succeed, once, when its answer is lost or it is sent twice', async () => {
    const answers = [() => Promise.reject(new Error('reset')), (send) => send()];
    for (const [at, answer] of answers.entries()) {
      const unsteady = await open((store) => ({
        async writeRefs(...args) {
          if (!(await store.writeRefs(...args))) return false;
          await repo.refs.update(`refs/heads/rival${place.version}`, head);
          return answer(() => store.writeRefs(...args));
        },
      }));
      const parent = await repo.resolve(MAIN);
      const made = await commit(unsteady, { file: `${at}` });
      assert.deepEqual([await repo.resolve(MAIN), await repo.resolve(`${MAIN}^`)], [made, parent]);
    }
  });

  it('is caught letting a rival win the same version', async () => {
    const racy = await open((store) => ({
      async writeRefs(version, changes) {
        const header = place.refs.get('gitdb');
        if (!(await store.writeRefs(version, changes))) return false;
        const rival = { gitdb: header, [MAIN]: head };
        return store.writeRefs(version + 1, new Map(Object.entries(rival)));
      },
    }));
    await assert.rejects(commit(racy, { lost: 'lost' }), corrupt(/reads back without it/));
  });

  it('is caught going back to an older state', async () => {
    place.version--;
    await assert.rejects(repo.refs.read(MAIN), corrupt(/went back/));
  });

  it('loses nothing to gc when it leaves out a ref, or all of them', async () => {
    place.refs.delete(MAIN);
    place.version++;
    await assert.rejects(gc(repo, { prune: true, gracePeriod: 0 }), corrupt(/3 entries were written, and 2 were read/));
    Object.assign(place, { refs: new Map(), version: 0 });
    await assert.rejects(open(undefined, { create: true }), corrupt(/there are objects/));
    assert.equal(place.objects.size, 3);
  });
});

describe('openStore', () => {
  after(forgetPlaces);

  it('creates only when asked, and closes a store that it cannot open', async () => {
    const name = newName();
    await assert.rejects(openStore(fullStore(name)), { code: 'ERR_NOT_A_REPOSITORY' });
    await (await openStore(fullStore(name), { create: true, initialBranch: 'trunk' })).close();
    for (const options of [
      { create: true, objectFormat: 'sha256' },
      { create: true, objectFormat: 'md5' },
      { memory: 1 },
    ])
      await assert.rejects(openStore(fullStore(name), options), { code: 'ERR_INVALID_ARGUMENT' });
    assert.deepEqual([placeOf(name).refs.get('HEAD'), placeOf(name).connections], ['ref: refs/heads/trunk', 0]);
  });

  it('names the methods that a store lacks', async () => {
    const name = newName();
    await assert.rejects(openStore({ ...fullStore(name), writeRefs: undefined }), /needs the methods writeRefs$/);
    assert.equal(placeOf(name).connections, 0);
    await assert.rejects(openStore(undefined), { code: 'ERR_INVALID_ARGUMENT' });
  });

  it('reads and writes layout 1', async () => {
    const [id, tag] = ['1', '2'].map((digit) => digit.repeat(40));
    const { place, open } = await newRepository();
    // Never to be changed, since it is what the first release stored.
    place.refs = new Map([
      ['gitdb', 'layout=1&objectFormat=sha1&entries=6&prunedAt=1'],
      ['HEAD', 'ref: refs/heads/\\xe9'],
      ['refs/heads/\\xe9', id],
      ['refs/tags/é', `${tag} ${id}`],
      ['shallow', `${id} ${tag}`],
      ['config', '[remote "origin"]\n\turl = /a\n'],
    ]);
    const stored = new Map(place.refs);
    const repo = await open();
    assert.deepEqual(await repo.refs.read('HEAD'), { name: 'HEAD', hexsha: id, target: 'refs/heads/\udce9' });
    assert.deepEqual(await repo.refs.read('refs/tags/é'), { name: 'refs/tags/é', hexsha: tag, peeled: id });
    assert.deepEqual(
      [[...(await repo.shallow())], repo.maintenance.config().getString('remote.origin.url')],
      [[id, tag], '/a'],
    );
    for (const target of [MAIN, 'refs/heads/\udce9']) await repo.refs.setSymbolic('HEAD', target);
    const header = place.refs.get('gitdb');
    assert.deepEqual(place.refs.set('gitdb', header.replace(/&writes=[\w-]{12}\.[\w-]{12}$/, '')), stored);
    place.refs.set('gitdb', 'layout=2');
    await assert.rejects(open(), { code: 'ERR_UNSUPPORTED_OPERATION', message: /layout 2/ });
  });

  it('stops a large write that is aborted while the store takes it', async () => {
    const { place, open } = await newRepository();
    const controller = new AbortController();
    const { objects } = await open((store) => ({
      writeObject: (object) => (controller.abort(), store.writeObject(object)),
    }));
    await assert.rejects(objects.store(blob(Buffer.alloc(LARGE_SIZE)), { signal: controller.signal }), {
      name: 'AbortError',
    });
    assert.equal(place.objects.size, 0);
  });
});
