// What today's git never sends: the older modes of version 0, and requests that break the protocol.
import assert from 'node:assert/strict';
import { gzipSync } from 'node:zlib';
import { PktReader } from '../../lib/protocol/pkt-line.js';
import { REQUEST_ERRORS } from '../../lib/server/errors.js';
import { collect } from '../support/contract/store-sample.js';
import { git, gitBytes, tryGit } from '../support/git.js';
import { linearHistory } from '../support/history.js';
import { fetchV2, packets, pushRaw, send, serve, stopServers, ZERO } from './support.js';

describe('the packet reader', () => {
  const readerOf = (bytes, step, limit = Infinity) =>
    new PktReader(
      (async function* () {
        for (let at = 0; at < bytes.length; at += step) yield bytes.subarray(at, at + step);
      })(),
      limit,
      REQUEST_ERRORS,
    );

  it('reads the same in pieces of any size, and hands over what follows', async () => {
    const longest = 'x'.repeat(65515);
    const bytes = packets('one', Buffer.from('0007two0004'), 1, longest, 0, Buffer.from('PACK0000'));
    for (const step of [1, 3, 4, 1000, bytes.length]) {
      const [reader, seen] = [readerOf(bytes, step), []];
      for (let sections = 0; sections < 2; sections++) seen.push(await reader.readSection((line) => seen.push(line)));
      assert.deepEqual(seen, ['one', 'two', '', 'delimiter', longest, 'flush']);
      assert.equal(Buffer.concat(await collect(reader.rest())).toString(), 'PACK0000');
    }
  });

  it('refuses bad lengths, cut packets and too many bytes', async () => {
    const read = (text, limit) => readerOf(Buffer.from(text), 2, limit).readSection(() => {});
    for (const text of ['0002', '0003', 'fff1', '+005a', '0x05a', ' 005a', '-001']) {
      await assert.rejects(read(text), /is no packet's length/);
    }
    for (const text of ['00', '0009abc']) await assert.rejects(read(text), /it ends inside/);
    await assert.rejects(read('0004'.repeat(9), 32), /maxRequestSize/);
  });
});

describe('the protocol', () => {
  let folder, ids, url;
  before(async () => {
    ({ folder, ids } = linearHistory(12));
    git(folder, ['tag', '-m', 'tag', 'v1', ids[3]]);
    ({ url } = await serve(folder));
  });
  after(stopServers);

  /** The lines before the pack, and the count in its header. */
  function gistOf(bytes) {
    const start = bytes.indexOf('PACK');
    if (start < 0) return [bytes.toString()];
    return [bytes.toString('latin1', 0, start), bytes.readUInt32BE(start + 8)];
  }

  it('acknowledges as git does, in each mode of version 0', async () => {
    const [absent, known] = [`have ${'1'.repeat(40)}`, `have ${ids[5]}`];
    for (const mode of ['', 'multi_ack', 'multi_ack_detailed', 'multi_ack_detailed no-done']) {
      for (const haves of [['done'], [absent, 0], [known, 0], [absent, known, 'done']]) {
        const input = packets(`want ${ids[11]} ${mode}`.trim(), 0, ...haves);
        const theirs = gitBytes(folder, ['upload-pack', '--stateless-rpc', '.'], { input });
        assert.deepEqual(
          gistOf((await send(url, '/git-upload-pack', input)).body),
          gistOf(theirs),
          `${mode}: ${haves}`,
        );
      }
    }
  });

  it("sends git's bytes about the ends of a history, in both versions", async () => {
    const [want, end] = [`want ${ids[11]}`, `shallow ${ids[9]}`];
    const v2 = (...lines) => ['version=2', packets('command=fetch', 'server-option=x', 1, ...lines, 0)];
    const requests = [['deepen 2'], [end, 'deepen 5'], [end, 'deepen 2147483647'], [end], ['deepen-not v1']].flatMap(
      (lines) => [
        ['', packets(want, ...lines, 0)],
        ['', packets(`${want} multi_ack_detailed`, ...lines, 0, `have ${ids[10]}`, 'done')],
        v2(want, ...lines, 'done'),
        v2(want, ...lines, `have ${ids[10]}`),
      ],
    );
    requests.push(v2('wait-for-done', `have ${ids[5]}`), v2(want, 'wait-for-done', `have ${ids[5]}`));
    const beforePack = (bytes) => bytes.toString('latin1').split(/PACK|(?<=packfile\n)/)[0];
    for (const [version, input] of requests) {
      const theirs = tryGit(folder, ['upload-pack', '--stateless-rpc', '.'], { input, env: { GIT_PROTOCOL: version } });
      const ours = await send(url, '/git-upload-pack', input, { 'Git-Protocol': version });
      assert.equal(beforePack(ours.body), beforePack(theirs.stdout), String(input));
    }
  });

  it("lists refs in git's bytes, apart from the capabilities", async () => {
    const withoutCapabilities = (bytes) => bytes.toString('latin1').replace(/\w{4}(\w{40} \S+)\0.*/, '$1');
    for (const service of ['upload-pack', 'receive-pack']) {
      const theirs = gitBytes(folder, [service, '--stateless-rpc', '--advertise-refs', '.']);
      const { body } = await send(url, `/info/refs?service=git-${service}`);
      assert.equal(withoutCapabilities(body), withoutCapabilities(packets(`# service=git-${service}`, 0, theirs)));
    }
    for (const lines of [[], ['peel', 'symrefs', 'unborn'], ['peel', 'ref-prefix refs/tags/']]) {
      const input = packets('command=ls-refs', 1, ...lines, 0);
      const env = { GIT_PROTOCOL: 'version=2' };
      const { body } = await send(url, '/git-upload-pack', input, { 'Git-Protocol': 'version=2' });
      assert.equal(String(body), String(gitBytes(folder, ['upload-pack', '--stateless-rpc', '.'], { input, env })));
    }
  });

  it('keeps to the small side-band, and to deltas by id, for a client that knows no better', async () => {
    const { body } = await send(url, '/git-upload-pack', packets(`want ${ids[11]} side-band`, 0, 'done'));
    const pieces = [];
    for (
      let at = '0008NAK\n'.length, length;
      (length = parseInt(body.toString('latin1', at, at + 4), 16));
      at += length
    ) {
      assert.ok(length <= 1000);
      if (body[at + 4] === 1) pieces.push(body.subarray(at + 5, at + length));
    }
    const pack = Buffer.concat(pieces);
    const name = git(folder, ['index-pack', '--stdin'], { input: pack }).split('\t')[1];
    const deltas = git(folder, ['verify-pack', '-v', `objects/pack/pack-${name}.idx`]).matchAll(/ (\d+) \d+ \w{40}$/gm);
    assert.deepEqual(new Set(Array.from(deltas, ([, offset]) => (pack[offset] >> 4) & 7)), new Set([7]));
  });

  it('lists each ref once, and nothing for a prefix outside refs/', async () => {
    const list = async (...prefixes) => {
      const body = packets('command=ls-refs', 1, ...prefixes.map((prefix) => `ref-prefix ${prefix}`), 0);
      const { text } = await send(url, '/git-upload-pack', body, { 'Git-Protocol': 'version=2' });
      return text.match(/(?<= )\S+/g) ?? [];
    };
    assert.deepEqual(await list('refs/tags/v', 'refs/', 'r', 'H'), ['HEAD', 'refs/heads/main', 'refs/tags/v1']);
    assert.deepEqual(await list('refs/../', '../', 'config', 'objects/'), []);
  });

  it('says what is wrong with a malformed request', async () => {
    const post = (body, headers) => send(url, '/git-upload-pack', body, headers);
    const want = `want ${ids[11]}`;
    for (const [answer, reason] of [
      [post(''), /the wants do not end in a flush/],
      [post('GET / HTTP/1.1'), /"GET " is no packet's length/],
      [post(packets('want 1234', 0, 'done')), /"1234" is no sha1 id/],
      [post(packets(want, 0, want)), /unexpected "want/],
      [post(gzipSync(packets(want, 0, 'done')).subarray(0, -9), { 'Content-Encoding': 'gzip' }), /gzip is damaged/],
      [post(packets('command=archive', 0), { 'Git-Protocol': 'version=2' }), /must be ls-refs or fetch/],
      [fetchV2(url, want, 'deepen -1'), /unexpected "deepen -1"/],
      [fetchV2(url, want, 'want-ref refs/heads/main'), /unexpected "want-ref/],
      [send(url, '/git-receive-pack', packets('create main', 0)), /unexpected "create main"/],
    ]) {
      const { status, text } = await answer;
      assert.match(text, reason);
      assert.equal(status, 400);
    }
    assert.match((await post(packets(`${want} object-format=sha256`, 0, 'done'))).text, /ERR .* format is sha1/);
  });

  it('refuses a push that gives one ref two values', async () => {
    const report = await pushRaw(
      url,
      [`${git(folder, ['rev-parse', 'v1'])} ${ZERO} refs/tags/v1`, `${ZERO} ${ids[1]} refs/tags/v1`],
      gitBytes(folder, ['pack-objects', '--stdout'], { input: '' }),
      'atomic',
    );
    assert.match(report, /ng refs\/tags\/v1 the same ref is pushed twice\n.*pushed twice/);
  });
});
