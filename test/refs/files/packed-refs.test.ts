import assert from 'node:assert/strict';
import fc from 'fast-check';
import { PackedRefs } from '../../../lib/refs/files/packed-refs.js';
import { BufferSource } from '../../../streams/random-access/byte-source.js';

const HEADER = '# pack-refs with: peeled fully-peeled sorted \n';
const [A, B] = ['a'.repeat(40), 'b'.repeat(40)];

const parse = (text) => new PackedRefs(new BufferSource('packed-refs', Buffer.from(text)), 'sha1');
const linesOf = (refs) =>
  refs.map(({ name, hexsha, peeled }) => `${hexsha} ${name}\n${peeled ? `^${peeled}\n` : ''}`).join('');
const sorted = (refs) => refs.toSorted((a, b) => Buffer.compare(Buffer.from(a.name), Buffer.from(b.name)));

describe('PackedRefs', () => {
  const name = fc
    .string({ unit: fc.constantFrom('a', '-', 'é', 'x'.repeat(200)), maxLength: 3 })
    .map((tail) => `refs/tags/t${tail}`);
  const refs = (hexsha) =>
    fc.uniqueArray(
      fc.record({ name, hexsha: fc.constant(hexsha), peeled: fc.constantFrom(null, B) }, { noNullPrototype: true }),
      {
        selector: (ref) => ref.name,
        maxLength: 30,
      },
    );

  it('finds, lists and rewrites as a sorted array does, whether or not the file is sorted', () => {
    fc.assert(
      fc.property(refs(A), refs('c'.repeat(40)), name, fc.boolean(), (old, added, probe, isSorted) => {
        const packed = parse(isSorted ? HEADER + linesOf(sorted(old)) : HEADER.replace('sorted ', '') + linesOf(old));
        for (const ref of old) assert.deepEqual(packed.read(ref.name), ref);
        assert.deepEqual(
          packed.read(probe),
          old.find((ref) => ref.name === probe),
        );
        assert.deepEqual(
          [...packed.list(probe)].flat(),
          sorted(old).filter((ref) => ref.name.startsWith(probe)),
        );

        const edits = new Map([...added.map((ref) => [ref.name, ref]), [probe, null]]);
        const after = [...new Map([...old.map((ref) => [ref.name, ref]), ...edits]).values()].filter(Boolean);
        assert.equal(Buffer.concat([...packed.rewrite(edits)]).toString(), HEADER + linesOf(sorted(after)));
      }),
      { seed: 1, numRuns: 200 },
    );
  });

  it('reads a few lines of a large file for one lookup', () => {
    const lines = Array.from({ length: 50_000 }, (_, at) => `${A} refs/pull/${100_000 + at}/head\n`);
    const bytes = Buffer.from(HEADER + lines.join(''));
    let viewed = 0;
    const view = (offset, length) => ((viewed += length), bytes.subarray(offset, offset + length));
    assert.equal(
      new PackedRefs({ name: '', size: bytes.length, view }, 'sha1').read('refs/pull/133333/head').hexsha,
      A,
    );
    assert.ok(viewed < 16_384, `${viewed} bytes`);
  });

  it('lists a large file in long runs, wherever the blocks cut it, and stops at the end of the prefix', () => {
    const all = Array.from({ length: 5000 }, (_, at) => {
      return { name: `refs/tags/${10_000 + at}${'é'.repeat(at % 7)}`, hexsha: A, peeled: at % 3 ? B : null };
    });
    const text = linesOf([...all.slice(0, 900), ...all.slice(899)]).replace(`${A} refs/tags/12000`, (line) =>
      line.replace(A, A.toUpperCase()),
    );
    for (const header of [HEADER, HEADER.replace('sorted ', '')]) {
      const runs = [...parse(header + text).list('refs/')];
      assert.deepEqual(runs.flat(), all);
      assert.ok(runs.length < all.length / 50, `${runs.length} runs`);
      assert.deepEqual([...parse(header + text).list('refs/tags/13')].flat(), all.slice(3000, 4000));
    }
  });

  it('claims to know what is no tag only as far as the header does', () => {
    const body = `${A} refs/heads/a\n${A} refs/tags/a\n`;
    const peeledUnder = (header) => [...parse(header + body).list('refs/')].flat().map(({ peeled }) => peeled);
    assert.deepEqual(peeledUnder(''), [undefined, undefined]);
    assert.deepEqual(peeledUnder('# pack-refs with: peeled \n'), [undefined, null]);
    assert.deepEqual(peeledUnder(HEADER), [null, null]);
    const [header] = parse(HEADER).rewrite(new Map([['refs/tags/a', { name: 'refs/tags/a', hexsha: A }]]));
    assert.equal(header.toString(), '# pack-refs with: sorted \n');
  });

  for (const [fault, body, message] of [
    ['a cut line', `${A} refs/heads/ma`, /cut short/],
    ['a short id', `${A.slice(1)} refs/heads/a\n`, /offset 46: expected an id/],
    ['a peeled line with no ref', `^${A}\n`, /expected an id/],
    ['a bad peeled line', `${A} refs/tags/a\n^xyz\n`, /offset 99/],
    ['CRLF', `${A} refs/heads/a\r\n`, /CRLF/],
    ['a false claim of order', `${A} refs/heads/b\n${A} refs/heads/a\n`, /out of order/],
    ['an endless line', `${A} refs/${'a'.repeat(2 ** 20)}\n`, /longer than/],
  ]) {
    it(`refuses ${fault}`, () => {
      assert.throws(() => [...parse(HEADER + body).list('refs/')], { code: 'ERR_CORRUPT_OBJECT', message });
      if (body.startsWith('^') || !body.endsWith('\n')) return;
      const [before, after] = ['a', 'z'].map((folder) => `${A} refs/${folder}/1\n${A} refs/${folder}/2\n`);
      assert.throws(() => [...parse(HEADER + before + body + after).list('')], { code: 'ERR_CORRUPT_OBJECT' });
    });
  }
});
