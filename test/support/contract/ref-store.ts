import assert from 'node:assert/strict';
import { REF_CHECKS } from '../../../lib/contract/ref-checks.js';
import { collect, refFixture } from './ref-fixture.js';
import { withoutLockTimeouts } from '../clock.js';

const MAIN = 'refs/heads/main';

/**
 * The published checks of refs, and one of reflogs, on objects that git made.
 *
 * `create({ objectFormat, objects })` makes a new repository that holds `objects` (`{ hexsha, type, size, data }`) and
 * no refs but, if it likes, HEAD. It returns a function that opens a new RefStore on that repository at each call.
 * Either may be asynchronous. The suite closes the stores.
 */
export function describeRefStore(title, create, { objectFormat = 'sha1', reflog = true } = {}) {
  describe(`${title}: the RefStore contract`, () => {
    let ids, refs, open, opened;

    beforeEach(async () => {
      const { objects } = refFixture(objectFormat);
      ({ ids } = refFixture(objectFormat));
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

    for (const [name, check] of Object.entries(REF_CHECKS)) {
      it(name, () => withoutLockTimeouts(() => check({ refs, open, ids })));
    }

    if (reflog) {
      it("logs a branch's moves for it and for HEAD, until it is deleted", async () => {
        const { a, b } = ids;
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
  });
}
