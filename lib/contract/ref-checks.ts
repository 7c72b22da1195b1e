import assert from 'node:assert/strict';
import type { ODBError } from '../object/errors.js';
import type { RefStore } from '../refs/ref-store.js';
import { type Checks, collect } from './check.js';

const MAIN = 'refs/heads/main';

export interface RefFixture {
  /** Those of a new repository, whose only ref is HEAD, which points to `refs/heads/main`. */
  readonly refs: RefStore;
  /** Opens the same refs again. */
  readonly open: () => Promise<RefStore>;
  /** Objects in that repository: three commits, an annotated tag of the first, and a blob. */
  readonly ids: Readonly<Record<'a' | 'b' | 'c' | 'tag' | 'blob', string>>;
}

const namesIn = async (refs: RefStore, prefix?: string): Promise<string[]> =>
  (await collect(refs.list(prefix))).map(({ name }) => name);
const idOf = async (refs: RefStore, name: string): Promise<string | undefined> => (await refs.read(name))?.hexsha;

/** What the refs of a repository do, in any store. */
export const REF_CHECKS: Checks<RefFixture> = {
  async 'names the target of an unborn HEAD, and creates it through HEAD'({ refs, ids: { a, b } }) {
    assert.equal(await refs.read('HEAD'), undefined);
    assert.equal(await refs.readSymbolic('HEAD'), MAIN);
    assert.deepEqual(await namesIn(refs), []);
    await refs.update('HEAD', Buffer.from(a, 'hex'), { expected: null });
    assert.deepEqual(await refs.read('HEAD'), { name: 'HEAD', hexsha: a, target: MAIN });
    assert.deepEqual(await refs.read(MAIN), { name: MAIN, hexsha: a });
    assert.equal(await refs.readSymbolic(MAIN), undefined);
    await refs.update('HEAD', b, { follow: false, expected: a });
    assert.deepEqual([await refs.read('HEAD'), await idOf(refs, MAIN)], [{ name: 'HEAD', hexsha: b }, a]);
  },

  async 'updates and deletes only from the expected value'({ refs, ids: { a, b, c } }) {
    const lost = (expected: string | null, actual: string | null): object => ({
      code: 'ERR_REF_CONFLICT',
      ref: MAIN,
      expected,
      actual,
    });
    await assert.rejects(refs.update(MAIN, b, { expected: a }), lost(a, null));
    await refs.update(MAIN, a);
    await assert.rejects(refs.update(MAIN, b, { expected: null }), lost(null, a));
    await assert.rejects(refs.update(MAIN, a, { expected: c }), lost(c, a));
    await assert.rejects(refs.delete(MAIN, { expected: c }), lost(c, a));
    await refs.update(MAIN, b, { expected: a.toUpperCase() });
    await refs.delete(MAIN, { expected: b });
    await refs.delete(MAIN);
    assert.equal(await idOf(refs, MAIN), undefined);
    await refs.update(MAIN, c, { expected: '0'.repeat(a.length) });
    assert.equal(await idOf(refs, MAIN), c);
  },

  async 'lists by prefix in the order of the bytes, whatever they are'({ refs, ids: { a } }) {
    const tails = ['A', 'a-b', 'a.b', 'a/b', 'a0', 'a_', 'é', '\udce9', '\uff5e', '😀'];
    const sorted = tails.map((tail) => `refs/heads/${tail}`);
    await refs.transaction([...sorted, 'refs/tags/t'].reverse().map((name) => ({ name, hexsha: a })));
    assert.deepEqual(await namesIn(refs, 'refs/heads/'), sorted);
    assert.deepEqual(await namesIn(refs, 'refs/heads/a'), sorted.slice(1, 6));
    assert.deepEqual(await namesIn(refs, ''), [...sorted, 'refs/tags/t']);
    for (const prefix of ['HEAD', 'refs/../', 'refs/heads/%', 'refs/z'])
      assert.deepEqual(await namesIn(refs, prefix), []);
    assert.equal(await idOf(refs, 'refs/heads/\udce9'), a);
  },

  async 'makes all of a transaction or none'({ refs, open, ids: { a, b, c, tag, blob } }) {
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
    ] as const) {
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
  },

  async 'lets no name be both a ref and a folder of refs'({ refs, ids: { a, b } }) {
    await refs.update('refs/heads/a/b', a);
    for (const ref of ['refs/heads/a', 'refs/heads/a/b/c/d']) {
      await assert.rejects(refs.update(ref, a), { code: 'ERR_REF_NAME_CONFLICT', ref, other: 'refs/heads/a/b' });
    }
    await refs.delete('refs/heads/a/b');
    await refs.update('refs/heads/a', b);
    assert.deepEqual(await namesIn(refs), ['refs/heads/a']);
  },

  async 'follows symbolic refs, and refuses a loop'({ refs, ids: { a } }) {
    await refs.setSymbolic(MAIN, 'refs/heads/next');
    assert.deepEqual([await refs.follow('HEAD'), await namesIn(refs)], ['refs/heads/next', []]);
    await refs.setSymbolic('refs/heads/next', MAIN);
    const refusal = { code: 'ERR_LIMIT_EXCEEDED', message: /a loop of symbolic refs/ };
    for (const call of [() => refs.read('HEAD'), () => refs.update('HEAD', a), () => namesIn(refs)]) {
      await assert.rejects(call(), refusal);
    }
    const broken: string[] = [];
    assert.deepEqual(await collect(refs.list('refs/', { onBroken: (name) => broken.push(name) })), []);
    assert.deepEqual(broken, [MAIN, 'refs/heads/next']);
    await refs.delete('refs/heads/next', { follow: false });
    await refs.update('HEAD', a);
    assert.deepEqual(await refs.read('HEAD'), { name: 'HEAD', hexsha: a, target: 'refs/heads/next' });
    await assert.rejects(refs.delete('HEAD', { follow: false }), { code: 'ERR_INVALID_ARGUMENT' });
  },

  async 'lets exactly one of several racing writers win'({ refs, open, ids: { a, b } }) {
    await refs.update(MAIN, a);
    const writers = [refs, refs, await open(), await open()];
    const outcomes = await Promise.allSettled(
      writers.map((store, at) =>
        store.transaction([
          { name: MAIN, hexsha: b, expected: a },
          { name: `refs/tags/${at}`, hexsha: a },
        ]),
      ),
    );
    const codes = outcomes.map((outcome) =>
      outcome.status === 'fulfilled' ? 'won' : (outcome.reason as ODBError).code,
    );
    assert.deepEqual(codes.toSorted(), [...Array<string>(3).fill('ERR_REF_CONFLICT'), 'won']);
    assert.deepEqual(await namesIn(refs), [MAIN, `refs/tags/${codes.indexOf('won')}`]);
  },

  async 'can be written to in the middle of a long listing'({ refs, ids: { a } }) {
    const many = Array.from({ length: 600 }, (_, at) => `refs/tags/t${String(at).padStart(3, '0')}`);
    await refs.transaction(many.map((name) => ({ name, hexsha: a })));
    const seen: string[] = [];
    for await (const { name } of refs.list('refs/tags/')) {
      if (seen.push(name) === 2) await refs.delete(many[0]!);
    }
    assert.deepEqual(seen, many);
  },

  async 'finishes its transactions on closing, and then refuses work'({ refs, open, ids: { a } }) {
    const other = await open();
    const updating = refs.update(MAIN, a);
    await refs.close();
    assert.equal(await idOf(other, MAIN), a);
    await updating;
    for (const call of [() => refs.read(MAIN), () => refs.delete(MAIN), () => namesIn(refs)]) {
      await assert.rejects(call(), { code: 'ERR_ALREADY_CLOSED' });
    }
  },
};
