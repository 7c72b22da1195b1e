import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { serveSite } from '../browser/site.js';
import { projectRoot } from '../docs/pages.js';
import { launchChromium, openPage } from '../support/chromium.js';
import { git } from '../support/git.js';
import { tempFolder } from '../support/temp.js';
import { install, manifest, tarball } from './support.js';

const TOOLS = `@arethetypeswrong/cli@0.18 @vercel/ncc@0.45 bun@1 deno@2 esbuild@0.28 jest@30 publint@0.3 vite@8 vitest@4
  webpack@5 webpack-cli@7`.split(/\s+/);
const [S3, AZURE, ZSTD, SQLITE] = [
  '@aws-sdk/client-s3',
  '@azure/storage-blob',
  '@bokuweb/zstd-wasm',
  '@photostructure/sqlite',
];
const PEERS = { 'every peer': [S3, AZURE, ZSTD, SQLITE], 'only the S3 SDK': [S3], 'no peer': [] };

/** Each writes `file` into `out`. No option says anything about this package. */
const BUNDLERS = {
  'esbuild, as CommonJS': {
    file: 'app.cjs',
    takesSdks: true,
    command: 'esbuild app.mjs --bundle --platform=node --outfile=out/app.cjs',
  },
  'esbuild, as a module': {
    file: 'app.mjs',
    command: 'esbuild app.mjs --bundle --platform=node --format=esm --minify --outfile=out/app.mjs',
  },
  webpack: { file: 'main.js', command: 'webpack ./app.mjs --target node --mode production -o out --fail-on-warnings' },
  // Vite would otherwise leave every package outside the bundle.
  Vite: { file: 'app.mjs', takesSdks: true, command: 'vite build --ssr app.mjs --outDir out --config bundle-all.mjs' },
  ncc: { file: 'index.mjs', takesSdks: true, command: 'ncc build app.mjs --no-cache -o out' },
};

/** Each makes `out/index.html` work, given one beside `page.mjs` that loads `script`. */
const WEB_BUNDLERS = {
  esbuild: { script: 'page.js', command: 'esbuild page.mjs --bundle --minify --outdir=out' },
  webpack: { script: 'main.js', command: 'webpack ./page.mjs --mode production -o out --fail-on-warnings' },
  Vite: { script: './page.mjs', isModule: true, command: 'vite build --outDir out' },
};

function outcomesWith(peers) {
  const needs = (peer, version = '') => (peers.includes(peer) ? 'works' : `npm install ${peer}${version}`);
  const sqlite = process.getBuiltinModule('node:sqlite') ? 'works' : needs(SQLITE, '@1');
  return {
    sqlite,
    zstd: sqlite === 'works' ? needs(ZSTD) : sqlite,
    bucket: 'works',
    s3: needs(S3),
    azure: needs(AZURE),
  };
}

describe('the packed package', function () {
  this.timeout(600_000);
  let packed, tools;
  const projects = {};

  before(() => {
    packed = tarball();
    tools = path.join(install(...TOOLS), 'node_modules');
    for (const [name, peers] of Object.entries(PEERS)) {
      const folder = (projects[name] = install(packed));
      fs.cpSync(new URL('programs', import.meta.url), folder, { recursive: true });
      fs.writeFileSync(path.join(folder, 'bundle-all.mjs'), 'export default { ssr: { noExternal: true } };');
      for (const peer of peers) {
        const link = path.join(folder, 'node_modules', peer);
        fs.mkdirSync(path.dirname(link), { recursive: true });
        fs.symlinkSync(path.join(projectRoot, 'node_modules', peer), link);
      }
    }
  });

  function run(cwd, command, variables = {}) {
    const [program, ...args] = command.split(' ');
    const env = {
      PATH: path.join(tools, '.bin') + path.delimiter + process.env.PATH,
      HOME: tempFolder(),
      WORK: tempFolder(),
      NO_COLOR: '1',
      DO_NOT_TRACK: '1',
      DENO_NO_UPDATE_CHECK: '1',
      AWS_EC2_METADATA_DISABLED: 'true',
      AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
      ...variables,
    };
    const { status, stdout, stderr } = spawnSync(program, args, { cwd, env, encoding: 'utf8', timeout: 300_000 });
    assert.equal(status, 0, stdout + stderr);
    return { stdout, stderr };
  }

  function check({ folder, outcomes }, expected) {
    assert.deepEqual(outcomes, expected);
    git(path.join(folder, 'repo.git'), ['fsck', '--strict', '--no-dangling']);
  }

  function checkProgram(cwd, command, expected) {
    const { stdout, stderr } = run(cwd, command);
    assert.equal(stderr, '');
    check(JSON.parse(stdout), expected);
    return JSON.parse(stdout);
  }

  const all = outcomesWith(PEERS['every peer']);

  it('passes publint', () => void run(tempFolder(), `publint run ${packed} --strict`));

  it('has types that resolve under node10, node16 and bundler', () => {
    run(tempFolder(), `attw ${packed} --exclude-entrypoints browser`);
    run(tempFolder(), `attw ${packed} --entrypoints browser --ignore-rules cjs-resolves-to-esm`);
  });

  it('loads no optional part with the root', () => {
    const code = "require('gitdb-ts');console.log(Object.keys(require.cache).map((file)=>path.basename(file)).join())";
    assert.equal(run(projects['every peer'], `node -e ${code}`).stdout, 'index.js,core.js\n');
  });

  it('opens every location from the root alone, and uses threads, when it is not bundled', () => {
    assert.ok(checkProgram(projects['every peer'], 'node root-only.mjs', all).threads > 0);
  });

  for (const [name, command, variables] of [
    ['Jest, from CommonJS', 'jest common.test.js'],
    ['Jest, as ES modules', 'jest module.test.mjs', { NODE_OPTIONS: '--experimental-vm-modules' }],
    ['Vitest', 'vitest run --globals module.test.mjs'],
  ]) {
    it(`works under ${name}`, () => {
      const result = path.join(projects['every peer'], 'result.json');
      fs.rmSync(result, { force: true });
      run(projects['every peer'], command, variables);
      check(JSON.parse(fs.readFileSync(result, 'utf8')), all);
    });
  }

  it('works on Bun', () => void checkProgram(projects['every peer'], 'bun --no-install app.mjs', all));

  it('works on Deno', () => void checkProgram(projects['every peer'], 'deno run -A app.mjs', all));

  /** Files with the names of ours lie around the bundle, and say so if they are run. */
  function bundle(cwd, command) {
    fs.rmSync(path.join(cwd, 'out'), { recursive: true, force: true });
    const { stdout, stderr } = run(cwd, command);
    assert.doesNotMatch(stdout + stderr, /warn|error|could not|failed/i);
    for (const decoy of ['out/worker.js', 'sqlite/open.js', 'bucket/open.js']) {
      fs.mkdirSync(path.dirname(path.join(cwd, decoy)), { recursive: true });
      fs.writeFileSync(path.join(cwd, decoy), `require('node:fs').writeSync(2, 'ran ${decoy}');`);
    }
  }

  /** Hides this package, so that only the bundle's copy can run. */
  function withoutPackage(cwd, use) {
    const installed = path.join(cwd, 'node_modules', manifest.name);
    fs.renameSync(installed, `${installed}-hidden`);
    try {
      use();
    } finally {
      fs.renameSync(`${installed}-hidden`, installed);
    }
  }

  /** Away from node_modules, a bundle has only what it took along. */
  function checkMoved(cwd, file, peers) {
    const elsewhere = tempFolder();
    fs.cpSync(path.join(cwd, 'out'), elsewhere, { recursive: true });
    checkProgram(elsewhere, `node ${file}`, outcomesWith(peers));
  }

  for (const [bundler, { file, command, takesSdks }] of Object.entries(BUNDLERS)) {
    for (const [name, peers] of Object.entries(PEERS)) {
      it(`is bundled without a warning by ${bundler}, with ${name}`, () => {
        bundle(projects[name], command);
        withoutPackage(projects[name], () => checkProgram(projects[name], `node out/${file}`, outcomesWith(peers)));
        if (takesSdks && peers.includes(AZURE)) checkMoved(projects[name], file, [S3, AZURE]);
      });
    }
  }

  for (const [bundler, { script, isModule, command }] of Object.entries(WEB_BUNDLERS)) {
    it(`is bundled for the web without a warning by ${bundler}, and runs in Chromium`, async () => {
      const cwd = projects['no peer'];
      const html = `<link rel="icon" href="data:,"><script ${isModule ? 'type="module"' : ''} src="${script}"></script>`;
      fs.writeFileSync(path.join(cwd, 'index.html'), html);
      bundle(cwd, command);
      fs.cpSync(path.join(cwd, 'index.html'), path.join(cwd, 'out/index.html'), { force: false });
      const [browser, site] = await Promise.all([launchChromium(), serveSite(path.join(cwd, 'out'))]);
      try {
        const { page, errors } = await openPage(browser);
        await page.goto(site.origin);
        const expected = ['3b18e512dba79e4c8300dd08aeb37f8e728b8dad', 1, true, 'BadObject'];
        assert.deepEqual([await page.evaluate('globalThis.outcome'), errors], [expected, []]);
      } finally {
        await Promise.all([browser.close(), site.close()]);
      }
    });
  }

  it('takes an SDK along in webpack, given the alias', () => {
    const cwd = projects['only the S3 SDK'];
    fs.writeFileSync(path.join(cwd, 'alias.mjs'), `export default { resolve: { alias: { '#client-s3': '${S3}' } } };`);
    bundle(cwd, 'webpack ./app.mjs --target node --mode development -o out -c alias.mjs');
    checkMoved(cwd, 'main.js', [S3]);
  });

  it('says what to import in a bundle of the root alone', () => {
    const [sqlite, bucket] = ["import 'gitdb-ts/sqlite'", "import 'gitdb-ts/bucket'"];
    bundle(projects['every peer'], 'esbuild root-only.mjs --bundle --platform=node --format=esm --outfile=out/app.mjs');
    const expected = { sqlite, zstd: sqlite, bucket, s3: bucket, azure: bucket };
    assert.equal(checkProgram(projects['every peer'], 'node out/app.mjs', expected).threads, 0);
  });
});
