import assert from 'node:assert/strict';
import { once } from 'node:events';
import http from 'node:http';
import { buffer } from 'node:stream/consumers';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { copy, initRepository, openRepository } from '../../lib/index.js';
import { createWebHandler } from '../../lib/web/index.js';
import { openApiDocument } from '../../lib/web/openapi/document.js';
import { STORES } from '../server/support.js';
import { git, initRepository as initWithGit } from '../support/git.js';
import { copyOf } from '../support/maintenance.js';

const cleanUps = [];

/** For `afterEach` or `after`. */
export async function stopSites() {
  for (const cleanUp of cleanUps.splice(0)) await cleanUp();
}

/** The published schemas allow later fields. This version must have none that they do not describe. */
function closed(schema) {
  if (typeof schema !== 'object' || schema === null) return schema;
  if (Array.isArray(schema)) return schema.map(closed);
  const copied = Object.fromEntries(Object.entries(schema).map(([key, value]) => [key, closed(value)]));
  return schema.type === 'object' ? { ...copied, additionalProperties: false } : copied;
}

export const DOCUMENT = openApiDocument('', false);
const ajv = new Ajv2020({ keywords: ['components'], meta: false, validateSchema: false, inlineRefs: false });
ajv.addSchema({ components: closed(DOCUMENT.components) }, 'api');

/** Asserts that an answer is what the document promises for its URL and status. */
export function assertDescribed(target, status, json, { paths } = DOCUMENT) {
  const patternOf = (path) => new RegExp(`^${path.replaceAll('.', '\\.').replace(/\{\w+\}/g, '.+')}$`);
  const path = Object.keys(paths).find((path) => patternOf(path).test(target.split('?')[0]));
  assert.ok(path || status >= 400, `${target} is not described`);
  const { responses } = paths[path ?? '/'].get;
  const validate = ajv.getSchema(
    `api${(responses[status] ?? responses.default).content['application/json'].schema.$ref}`,
  );
  assert.ok(validate(json), `${target}: ${JSON.stringify(validate.errors)}`);
  if (status >= 400) assert.equal(json.error.status, status);
}

/** Serves a location or a repository at the root, in this process. Every JSON answer is held to the document. */
export async function serveSite(served, options = {}, mount = (handler) => handler) {
  const records = [];
  const log = (record) => records.push(record);
  const open = (name) => (name === '' ? served : undefined);
  const handler = createWebHandler({ open, log, searchIndex: false, ...options });
  const server = http.createServer(mount(handler));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const agent = new http.Agent({ keepAlive: true });
  cleanUps.push(() => {
    agent.destroy();
    server.close().closeAllConnections();
    return handler.close();
  });
  const url = `http://127.0.0.1:${server.address().port}`;

  const start = (path, headers = {}, method = 'GET') => http.request(url, { path, headers, method, agent }).end();
  const get = async (...request) => {
    const [response] = await once(start(...request), 'response');
    const body = await buffer(response);
    return { status: response.statusCode, headers: response.headers, body, text: body.toString() };
  };
  const tryJson = async (path, headers, method) => {
    const { status, text } = await get(path, { Accept: 'application/json', ...headers }, method);
    const json = JSON.parse(text);
    assertDescribed(path, status, json);
    return json;
  };
  /** Asks again until the last commits have all been found. */
  const json = async (path, headers) => {
    for (;;) {
      const page = await tryJson(path, headers);
      assert.equal(page.error, undefined, `${path}: ${page.error?.message}`);
      if (!(page.pending ?? page.tree?.pending)) return page;
    }
  };
  const statusOf = async (...request) => (await tryJson(...request)).error?.status ?? 200;
  /** Follows the cursors to the end. */
  const parts = async (path) => {
    const all = [await json(path)];
    for (let next; (next = all.at(-1).next);)
      all.push(await json(`${path}${path.includes('?') ? '&' : '?'}cursor=${next}`));
    return all;
  };
  return { url, handler, records, start, get, tryJson, json, statusOf, parts };
}

export const numbered = (count, word = 'line') =>
  Array.from({ length: count }, (_, at) => `${word} ${at + 1}\n`).join('');
export const BINARY = Buffer.from(Array.from({ length: 3000 }, (_, at) => (at * 7) % 256));

/** Commits with `git fast-import`. Each is `[ref, message, parents, changes]`, and a change is a byte string. */
export function importHistory(folder, commits) {
  const script = commits.map(([ref, message, parents, changes], at) =>
    [
      `reset ${ref}\ncommit ${ref}\nmark :${at + 1}\n`,
      `committer C ${at} <c@example.com> ${1700000000 + 60 * at} +0130\ndata ${message.length}\n${message}\n`,
      ...parents.map(
        (parent, nth) => `${nth ? 'merge' : 'from'} ${typeof parent === 'string' ? parent : `:${parent + 1}`}\n`,
      ),
      ...changes,
      `\nget-mark :${at + 1}\n`,
    ].join(''),
  );
  return git(folder, ['fast-import', '--quiet', '--force'], { input: Buffer.from(script.join(''), 'latin1') }).split(
    '\n',
  );
}

export const put = (path, bytes, mode = '100644') => `M ${mode} inline ${path}\ndata ${bytes.length}\n${bytes}\n`;

const samples = new Map();

/** A new copy of a bare repository with a merge, a rename, tags, and files of every kind: `{ folder, ids }`. */
export function sampleRepository(objectFormat = 'sha1') {
  if (!samples.has(objectFormat)) {
    const folder = initWithGit({ bare: true, objectFormat });
    const [main, topic] = ['refs/heads/main', 'refs/heads/feature/x'];
    const first = [
      put('README.md', '# Sample\n\nA Needle.\n'),
      put('src/a.c', numbered(40)),
      put('src/old.c', numbered(30, 'old')),
      put('src/deep/b.txt', 'needle one\nneedle two, NEEDLE three'),
      put('src/info/refs', 'not for git\n'),
      put('caf\xe9 #?%.txt', 'odd name\n'),
      put('clip.mp4', BINARY.toString('latin1')),
      put('data.bin', BINARY.toString('latin1')),
      put('page.html', '<script>alert(1)</script>'),
      put('logo.svg', '<svg xmlns="http://www.w3.org/2000/svg"><script>alert(1)</script></svg>'),
      put('link', 'README.md', '120000'),
      `M 160000 ${'1'.repeat(objectFormat === 'sha1' ? 40 : 64)} module\n`,
    ];
    const edited = put('src/a.c', numbered(40).replace('line 3\n', 'three\n').replace('line 40\n', 'the end'));
    const renamed = ['D src/old.c\n', put('src/new.c', numbered(31, 'old'))];
    const ids = importHistory(folder, [
      [main, 'Begin', [], first],
      [topic, 'Edit a needle\nin two lines\n\nWith a body.\n', [0], [edited]],
      [main, 'Rename', [0], [...renamed, put('data.bin', '\0')]],
      [main, 'Merge', [2, 1], [edited]],
      [topic, 'Go on', [1], [put('src/topic.c', 'topic\n')]],
    ]);
    git(folder, ['tag', '-m', 'First release\n\nMore.', 'v1.9', ids[0]]);
    const tags = [`v1.10 ${ids[2]}`, `v1.10-rc1 ${ids[0]}`].map((tag) => `create refs/tags/${tag}\n`);
    git(folder, ['update-ref', '--stdin'], { input: tags.join('') });
    samples.set(objectFormat, { folder, ids });
  }
  const { folder, ids } = samples.get(objectFormat);
  return { folder: copyOf(folder), ids };
}

/** Returns the location of a copy in another kind of store. */
export async function copyToStore(folder, store) {
  const location = STORES[store]();
  await using source = await openRepository(folder);
  await using target = await initRepository(location, { objectFormat: source.objects.objectFormat });
  await copy(source, target);
  return location;
}
