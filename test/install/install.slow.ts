import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { projectRoot } from '../docs/pages.js';
import { commitFiles, git, gitBytes, initRepository } from '../support/git.js';
import { linearHistory } from '../support/history.js';
import { tempFolder } from '../support/temp.js';
import { install, manifest, tarball } from './support.js';

const NODE_VERSIONS = ['20.19', '26'];
const LEFT_OUT = ['.git', 'node_modules', 'dist', 'coverage'];

/** The folder that holds the program. */
function installNode(version) {
  const prefix = path.join(tempFolder(), 'node');
  execFileSync(path.join(projectRoot, '.ci/install-conda'), [prefix, `nodejs=${version}`]);
  return path.join(prefix, 'bin');
}

/** The URL of a repository with the project's files as they are now, committed or not. */
function gitUrl() {
  const folder = initRepository();
  fs.cpSync(projectRoot, folder, { recursive: true, filter: (file) => !LEFT_OUT.includes(path.basename(file)) });
  commitFiles(folder, {});
  return `git+${pathToFileURL(folder)}`;
}

const readHead = `
  openRepository(process.argv[1]).then(async (repo) => {
    const { stream } = await repo.objects.stream(await repo.resolve('HEAD'));
    for await (const chunk of stream) process.stdout.write(chunk);
    await repo.close();
  });`;

describe('the package', function () {
  this.timeout(300_000);
  const nodes = new Map();
  let repository;

  before(() => {
    for (const version of NODE_VERSIONS) nodes.set(version, installNode(version));
    repository = linearHistory(40).folder;
    git(repository, ['repack', '-adq']);
  });

  it('runs the examples of the docs, and the tests of inflating, on the newest Node', () => {
    const node = path.join(nodes.get(NODE_VERSIONS.at(-1)), 'node');
    const mocha = [
      'node_modules/mocha/bin/mocha.js',
      'test/docs/examples.test.ts',
      'test/streams/zlib/inflate*.test.ts',
    ];
    const { status, stdout } = spawnSync(node, mocha, { cwd: projectRoot, encoding: 'utf8' });
    assert.equal(status, 0, stdout);
  });

  for (const [origin, specifier] of Object.entries({ 'its tarball': tarball, 'a git URL': gitUrl })) {
    describe(`installed from ${origin}`, () => {
      let cwd;
      before(() => (cwd = install(specifier())));

      it('brings no other package, and no sources or tests', () => {
        const modules = path.join(cwd, 'node_modules');
        assert.deepEqual(
          fs.readdirSync(modules).filter((name) => !name.startsWith('.')),
          [manifest.name],
        );
        const files = fs.readdirSync(path.join(modules, manifest.name), { recursive: true });
        assert.deepEqual(
          files.filter((name) => /(?<!\.d)\.m?ts$|^(dist.)?(test|perf)\b/.test(name)),
          [],
        );
      });

      it('has types for a strict user, by import and by require', () => {
        const imports = Object.keys(manifest.exports)
          .filter((subpath) => !subpath.endsWith('.json'))
          .map((subpath, n) => `export * as part${n} from 'gitdb-ts${subpath.slice(1)}';`);
        const use = `import { GitDB } from 'gitdb-ts';
          export const size: Promise<number> = GitDB.open('.').then(async (db) => (await db.read('')).data.length);`;
        for (const file of ['user.mts', 'user.cts']) fs.writeFileSync(path.join(cwd, file), imports.join('') + use);
        const modules = path.join(projectRoot, 'node_modules');
        const flags = [
          '--noEmit',
          '--strict',
          '--module',
          'nodenext',
          '--types',
          'node',
          '--typeRoots',
          `${modules}/@types`,
        ];
        const tsc = [path.join(modules, 'typescript/bin/tsc'), ...flags, 'user.mts', 'user.cts'];
        const { status, stdout } = spawnSync(process.execPath, tsc, { cwd, encoding: 'utf8' });
        assert.deepEqual({ status, stdout }, { status: 0, stdout: '' });
      });

      for (const version of NODE_VERSIONS) {
        const run = (program, ...args) => {
          const env = { PATH: nodes.get(version) + path.delimiter + process.env.PATH };
          const { status, stdout, stderr } = spawnSync(program, args, { cwd, env, maxBuffer: 2 ** 30 });
          return { status, stdout: stdout.toString('latin1'), stderr: stderr.toString() };
        };
        const gitdb = (...args) => run('node_modules/.bin/gitdb', ...args);
        const likeGit = (...args) => ({ status: 0, stdout: gitBytes(repository, args).toString('latin1'), stderr: '' });

        it(`works by import and by require on Node ${version}`, () => {
          assert.ok(run('node', '--version').stdout.startsWith(`v${version}.`));
          const imported = `import { openRepository } from 'gitdb-ts'; ${readHead}`;
          const required = `const { openRepository } = require('gitdb-ts'); ${readHead}`;
          const head = likeGit('cat-file', 'commit', 'HEAD');
          assert.deepEqual(run('node', '--input-type=module', '-e', imported, repository), head);
          assert.deepEqual(run('node', '--input-type=commonjs', '-e', required, repository), head);
        });

        it(`loads every subpath without the optional peers on Node ${version}`, () => {
          const loads = Object.keys(manifest.exports).map((subpath) => `require('gitdb-ts${subpath.slice(1)}');`);
          assert.deepEqual(run('node', '-e', loads.join('')), { status: 0, stdout: '', stderr: '' });
        });

        it(`gives the command on Node ${version}`, () => {
          const all = ['cat-file', '--batch-all-objects', '--batch'];
          assert.deepEqual(gitdb('-C', repository, ...all), likeGit(...all));
          assert.equal(gitdb('--version').stdout, `gitdb ${manifest.version}\n`);
        });

        it(`finds the parts that it loads by path on Node ${version}`, () => {
          const all = ['cat-file', '--batch-all-objects', '--batch'];
          const bucket = `bucket:${tempFolder()}`;
          assert.equal(gitdb('copy', repository, bucket).status, 0);
          assert.deepEqual(gitdb('-C', bucket, ...all), likeGit(...all));
          const { stdout, stderr } = gitdb('init', path.join(tempFolder(), 'new.db'));
          // Only the older Node lacks a SQLite of its own.
          assert.match(stdout + stderr, version === NODE_VERSIONS[0] ? /^gitdb: .*npm install @/ : /^Made an empty/);
        });

        it(`says what to install for mmap on Node ${version}`, () => {
          const opening = `require('gitdb-ts').GitDB.open(process.argv[1], { mmap: true })`;
          assert.match(run('node', '-e', opening, repository).stderr, /npm install @riaskov\/mmap-io/);
        });
      }
    });
  }
});
