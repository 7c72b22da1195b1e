import assert from 'node:assert/strict';
import { collect, refFixture } from './ref-fixture.js';
import { withoutLockTimeouts } from '../clock.js';

const MAIN = 'refs/heads/main';

/**
 * What every RefStore must do.
 *
 * `create({ objectFormat, objects })` makes a new repository that holds `objects` (`{ hexsha, type, size, data }`) and
 * no refs but, if it likes, HEAD. It returns a function that opens a new RefStore on that repository at each call.
 * Either may be asynchronous. The suite closes the stores.
 */
export function describeRefStore(title, create, { objectFormat = 'sha1', reflog = true } = {}) {
  describe(`${title}: the RefStore contract`, () => {
    let a, b, c, tag, blob, refs, open, opened;
    const names = (prefix) => collect(refs.list(prefix), ({ name }) => name);
    const idOf = async (name) => (await refs.read(name))?.hexsha;

    beforeEach(async () => {
      const { ids, objects } = refFixture(objectFormat);
      ({ a, b, c, tag, blob } = ids);
      const openStore = await create({ objectFormat, objects });
      opened = [];
      open = async () => {
        const store = await openStore();
        opened.push(store);
        return store;
      };
      refs = await open();
      await refs.setSymbolic('HEAD', MAIN);
    });
    afterEach(() => Promise.all(opened.map((store) => store.close())));

    it('names the target of an unborn HEAD, and creates it through HEAD', async () => {
      assert.equal(await refs.read('HEAD'), undefined);
      assert.equal(await refs.readSymbolic('HEAD'), MAIN);
      assert.deepEqual(await names(), []);
      await refs.update('HEAD', Buffer.from(a, 'hex'), { expected: null });
      assert.deepEqual(await refs.read('HEAD'), { name: 'HEAD', hexsha: a, target: MAIN });
      assert.deepEqual(await refs.read(MAIN), { name: MAIN, hexsha: a });
      assert.equal(await refs.readSymbolic(MAIN), undefined);
      await refs.update('HEAD', b, { follow: false, expected: a });
      assert.deepEqual([await refs.read('HEAD'), await idOf(MAIN)], [{ name: 'HEAD', hexsha: b }, a]);
    });

    it('updates and deletes only from the expected value', async () => {
      const lost = (expected, actual) => ({ code: 'ERR_REF_CONFLICT', ref: MAIN, expected, actual });
      await assert.rejects(refs.update(MAIN, b, { expected: a }), lost(a, null));
      await refs.update(MAIN, a);
      await assert.rejects(refs.update(MAIN, b, { expected: null }), lost(null, a));
      await assert.rejects(refs.update(MAIN, a, { expected: c }), lost(c, a));
      await assert.rejects(refs.delete(MAIN, { expected: c }), lost(c, a));
      await refs.update(MAIN, b, { expected: a.toUpperCase() });
      await refs.delete(MAIN, { expected: b });
      await refs.delete(MAIN);
      assert.equal(await idOf(MAIN), undefined);
      await refs.update(MAIN, c, { expected: '0'.repeat(a.length) });
      assert.equal(await idOf(MAIN), c);
    });

    it('lists by prefix in the order of the bytes, whatever they are', async () => {
      const tails = ['A', 'a-b', 'a.b', 'a/b', 'a0', 'a_', 'é', '\udce9', '\uff5e', '😀'];
      const sorted = tails.map((tail) => `refs/heads/${tail}`);
      await refs.transaction([...sorted, 'refs/tags/t'].reverse().map((name) => ({ name, hexsha: a })));
      assert.deepEqual(await names('refs/heads/'), sorted);
      assert.deepEqual(await names('refs/heads/a'), sorted.slice(1, 6));
      assert.deepEqual(await names(''), [...sorted, 'refs/tags/t']);
      for (const prefix of ['HEAD', 'refs/../', 'refs/heads/%', 'refs/z']) assert.deepEqual(await names(prefix), []);
      assert.equal(await idOf('refs/heads/\udce9'), a);
    });

    it('makes all of a transaction or none', async () => {
      await refs.transaction([MAIN, 'refs/heads/old', 'refs/heads/same'].map((name) => ({ name, hexsha: a })));
      const before = await collect(refs.list());
      const updates = [
        { name: MAIN, hexsha: b, expected: a },
        { name: 'refs/heads/old', hexsha: null, expected: a },
        { name: 'refs/tags/new', hexsha: tag, expected: null },
        { name: 'refs/remotes/origin/HEAD', target: MAIN },
      ];
      for (const [last, code] of [
        [{ name: 'refs/heads/same', expected: b }, 'ERR_REF_CONFLICT'],
        [{ name: 'refs/tags/new/a', hexsha: a }, 'ERR_REF_NAME_CONFLICT'],
        [{ name: 'refs/remotes/origin', hexsha: a }, 'ERR_REF_NAME_CONFLICT'],
        [{ name: 'HEAD', hexsha: c }, 'ERR_INVALID_ARGUMENT'],
        [{ name: 'refs/heads/x' }, 'ERR_INVALID_ARGUMENT'],
        [{ name: 'refs/heads/x', hexsha: '1'.repeat(a.length) }, 'ERR_BAD_OBJECT'],
        [{ name: 'refs/heads/x', hexsha: blob }, 'ERR_WRONG_OBJECT_TYPE'],
        [{ name: 'refs/heads/x y', hexsha: a }, 'ERR_BAD_NAME'],
      ]) {
        await assert.rejects(refs.transaction([...updates, last]), { code });
      }
      await assert.rejects(refs.transaction(updates, { signal: AbortSignal.abort() }), { name: 'AbortError' });
      assert.deepEqual(await collect(refs.list()), before);

      await refs.transaction([...updates, { name: 'refs/heads/same', expected: a }]);
      assert.deepEqual(await collect((await open()).list('refs/', { peel: true })), [
        { name: MAIN, hexsha: b },
        { name: 'refs/heads/same', hexsha: a },
        { name: 'refs/remotes/origin/HEAD', hexsha: b, target: MAIN },
        { name: 'refs/tags/new', hexsha: tag, peeled: a },
      ]);
    });

    it('lets no name be both a ref and a folder of refs', async () => {
      await refs.update('refs/heads/a/b', a);
      for (const ref of ['refs/heads/a', 'refs/heads/a/b/c/d']) {
        await assert.rejects(refs.update(ref, a), { code: 'ERR_REF_NAME_CONFLICT', ref, other: 'refs/heads/a/b' });
      }
      await refs.delete('refs/heads/a/b');
      await refs.update('refs/heads/a', b);
      assert.deepEqual(await names(), ['refs/heads/a']);
    });

    it('follows symbolic refs, and refuses a loop', async () => {
      await refs.setSymbolic(MAIN, 'refs/heads/next');
      assert.deepEqual([await refs.follow('HEAD'), await names()], ['refs/heads/next', []]);
      await refs.setSymbolic('refs/heads/next', MAIN);
      const refusal = { code: 'ERR_LIMIT_EXCEEDED', message: /a loop of symbolic refs/ };
      for (const call of [() => refs.read('HEAD'), () => refs.update('HEAD', a), names]) {
        await assert.rejects(call(), refusal);
      }
      const broken = [];
      assert.deepEqual(await collect(refs.list('refs/', { onBroken: (name) => broken.push(name) })), []);
      assert.deepEqual(broken, [MAIN, 'refs/heads/next']);
      await refs.delete('refs/heads/next', { follow: false });
      await refs.update('HEAD', a);
      assert.deepEqual(await refs.read('HEAD'), { name: 'HEAD', hexsha: a, target: 'refs/heads/next' });
      await assert.rejects(refs.delete('HEAD', { follow: false }), { code: 'ERR_INVALID_ARGUMENT' });
    });

    it('lets exactly one of several racing writers win', async () => {
      await refs.update(MAIN, a);
      const writers = [refs, refs, await open(), await open()];
      const outcomes = await withoutLockTimeouts(() =>
        Promise.allSettled(
          writers.map((store, at) =>
            store.transaction([
              { name: MAIN, hexsha: b, expected: a },
              { name: `refs/tags/${at}`, hexsha: a },
            ]),
          ),
        ),
      );
      const codes = outcomes.map(({ reason }) => reason?.code ?? 'won');
      assert.deepEqual(codes.toSorted(), [...Array(3).fill('ERR_REF_CONFLICT'), 'won']);
      assert.deepEqual(await names(), [MAIN, `refs/tags/${codes.indexOf('won')}`]);
    });

    it('can be written to in the middle of a long listing', async () => {
      const many = Array.from({ length: 600 }, (_, at) => `refs/tags/t${String(at).padStart(3, '0')}`);
      await refs.transaction(many.map((name) => ({ name, hexsha: a })));
      const seen = [];
      for await (const { name } of refs.list('refs/tags/')) {
        if (seen.push(name) === 2) await refs.delete(many[0]);
      }
      assert.deepEqual(seen, many);
    });

    if (reflog) {
      it("logs a branch's moves for it and for HEAD, until it is deleted", async () => {
        const committer = { name: 'Zoë', email: 'z@example.com', time: 1700000000, utcOffset: -90 };
        await refs.update(MAIN, a, { message: 'first\n  line', committer });
        await refs.update('HEAD', b, { committer });
        const entries = [
          { before: null, after: a, committer, message: 'first line' },
          { before: a, after: b, committer, message: '' },
        ];
        assert.deepEqual(await collect(refs.reflog(MAIN)), entries);
        assert.deepEqual(await collect(refs.reflog('HEAD')), entries);
        assert.deepEqual(await collect(refs.reflogNames()), ['HEAD', MAIN]);
        await refs.delete(MAIN);
        assert.deepEqual(await collect(refs.reflog(MAIN)), []);
        assert.deepEqual(await collect(refs.reflogNames()), ['HEAD']);
      });
    }

    it('finishes its transactions on closing, and then refuses work', async () => {
      const other = await open();
      const updating = refs.update(MAIN, a);
      await refs.close();
      assert.equal((await other.read(MAIN)).hexsha, a);
      await updating;
      for (const call of [() => refs.read(MAIN), () => refs.delete(MAIN), names]) {
        await assert.rejects(call(), { code: 'ERR_ALREADY_CLOSED' });
      }
    });
  });
}
