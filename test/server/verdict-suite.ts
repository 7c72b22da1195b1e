// Sends the same bytes to `git receive-pack` and to our server, each on a copy of one repository.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { initRepository, IStream, listObjects, openRepository } from '../../lib/index.js';
import { collect, filesUnder } from '../support/contract/store-sample.js';
import { tryGit } from '../support/git.js';
import { buildPack } from '../support/pack-builder.js';
import { tempFolder } from '../support/temp.js';
import { COMMON_CASES, FOLDER_CASES, REFTABLE_CASES, SAMPLE } from './push-cases.js';
import { folderOf, packets, pushBody, send, serve, stopServers, STORES, ZERO } from './support.js';

async function makeSample(store) {
  const isReftable = store === 'reftable';
  const location = STORES[isReftable ? 'folder' : store]();
  await using repo = await initRepository(location, isReftable ? { refFormat: 'reftable' } : {});
  for (const { type, data } of SAMPLE.objects) await repo.objects.store(new IStream(type, data.length, data));
  await repo.refs.transaction([...SAMPLE.refs, ...SAMPLE.symbolic]);
  return location;
}

function copyOf(sample, config = '', files = {}) {
  const folder = path.join(tempFolder(), 'copy/');
  fs.cpSync(folderOf(sample), folder, { recursive: true });
  if (config) fs.appendFileSync(path.join(folder, 'config'), config);
  for (const [name, text] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(folder + name), { recursive: true });
    fs.writeFileSync(folder + name, text, { mode: text.startsWith('#!') ? 0o755 : 0o644 });
  }
  return sample.replace(folderOf(sample), folder);
}

async function refsOf(location) {
  await using repo = await openRepository(location);
  const refs = await collect(repo.refs.list('refs/', { onBroken: () => {} }));
  return refs.map(({ name, hexsha }) => `${hexsha} ${name}`);
}

/** The positions of the commands that a report calls `ok`. */
const acceptedIn = (report) =>
  Array.from(report.matchAll(/\n\w{4}(ok|ng) /g)).flatMap(([, word], at) => (word === 'ok' ? [at] : []));

/** Runs the cases that the store can take, and whose titles match. */
export function describeVerdicts(store, titles = /./) {
  const all = Object.entries({ ...COMMON_CASES, ...{ folder: FOLDER_CASES, reftable: REFTABLE_CASES }[store] });
  const cases = all.filter(([title]) => titles.test(title));
  describe(`a push to a ${store}, beside git receive-pack`, () => {
    let sample, gitSample, url, repo;
    before(async () => {
      gitSample = await makeSample('folder');
      sample = store === 'folder' ? gitSample : await makeSample(store);
      ({ url } = await serve(undefined, { open: () => repo }));
    });
    afterEach(() => repo?.close());
    after(stopServers);

    for (const [title, { commands, objects, accepts = [], config, files, ...rest }] of cases) {
      it(`${accepts.length === 0 ? 'refuses' : 'takes'} ${title}`, async () => {
        const onlyDeletes = commands.every((command) => command.split(' ')[1] === ZERO);
        const pack = onlyDeletes ? undefined : buildPack(objects.map(({ type, data }) => ({ type, data }))).pack;
        const shallow = rest.shallow ? [`shallow ${rest.shallow}`] : [];
        const input = packets(...shallow, pushBody(commands, pack, rest.capabilities));
        const theirs = copyOf(gitSample, config ?? rest.gitConfig, files);
        const gitReport = String(tryGit(theirs, ['receive-pack', '--stateless-rpc', '.'], { input }).stdout);

        const ours = copyOf(sample, config, files);
        repo = await openRepository(ours);
        const stored = async () => (repo.layout ? filesUnder(ours) : repo.objects.size());
        const [storedBefore, count, refsBefore] = [await stored(), await repo.objects.size(), await refsOf(ours)];
        const { text } = await send(url, '/git-receive-pack', input);

        assert.deepEqual(acceptedIn(text), accepts, text);
        if (rest.reason) assert.match(text, rest.reason);
        if (!rest.stricter) assert.deepEqual(acceptedIn(gitReport), accepts, gitReport);
        if (accepts.length === commands.length) assert.equal(text, gitReport);
        if (accepts.length === 0) assert.deepEqual(await stored(), storedBefore);
        if (rest.storesNothing) assert.equal(await repo.objects.size(), count);
        assert.deepEqual(await refsOf(ours), accepts.length > 0 ? await refsOf(theirs) : refsBefore);
        for (const at of accepts) {
          const id = commands[at].split(' ')[1];
          if (id !== ZERO) await listObjects(repo, { include: [id], check: true });
        }
      });
    }
  });
}
