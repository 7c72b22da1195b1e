// Bundles `gitdb-ts/browser` from the compiler's output into dist/browser, as ES modules that import nothing else.
// Each file of streams/platform is replaced by its twin in streams/platform/browser. build.js runs this.
import fs from 'node:fs';
import path from 'node:path';
import { build } from 'rolldown';

const OUT = 'dist/browser';
const ENTRY = path.resolve('dist/lib/browser/index.js');
const PLATFORM = path.resolve('dist/streams/platform');
const TWINS = path.join(PLATFORM, 'browser');
const BANNER =
  '/*! gitdb-ts (MIT), with pako (MIT and Zlib) and hash-wasm (MIT): see LICENSES.txt in gitdb-ts/dist/browser */';

const read = (file) => fs.readFileSync(file, 'utf8');

/** A twin that imports from the folder above wants the types there. */
function resolveForBrowser(specifier, importer) {
  const file = path.resolve(importer, '..', specifier);
  const hasTwin = path.dirname(file) === PLATFORM && path.dirname(importer) !== TWINS;
  return hasTwin ? path.join(TWINS, path.basename(file)) : file;
}

function refuse(fault) {
  throw new Error(`${fault}, which a browser lacks. Go through streams/platform: see docs/architecture.md.`);
}

function usePlatformTwins() {
  const importers = new Map();
  const routeTo = (file) => (file ? [...routeTo(importers.get(file)), path.relative('dist', file)] : []);
  return {
    name: 'platform-twins',
    resolveId(specifier, importer) {
      if (specifier.startsWith('node:')) refuse(`${routeTo(importer).join(' > ')} imports ${specifier}`);
      if (!importer || !specifier.startsWith('.')) return null;
      const file = resolveForBrowser(specifier, importer);
      if (!importers.has(file) && file !== ENTRY) importers.set(file, importer);
      return file;
    },
  };
}

/** The compiler checks the source against Node's types, and so misses what only Node has. */
async function refuseNodeGlobals() {
  const { Buffer: ours } = await import('./dist/streams/platform/browser/buffer.js');
  const lacking = (theirs, own) =>
    Object.keys(theirs)
      .filter((name) => !(name in own))
      .join('|');
  const pattern = new RegExp(
    [
      String.raw`(?<![.\w])(process\.\w+|setImmediate\b)`,
      String.raw`\bBuffer\.(${lacking(Buffer, ours)})\b`,
      String.raw`\.(?!parent|offset|toJSON)(${lacking(Buffer.prototype, ours.of())})\(`,
      String.raw`'(base64|base64url|ascii|utf16le)'\)`,
    ].join('|'),
  );
  return {
    name: 'no-node-globals',
    transform(code, file) {
      if (!file.startsWith(path.resolve('dist')) || path.dirname(file) === TWINS) return;
      const [found] = pattern.exec(code.replaceAll(/\/\*\*[^]*?\*\/|^ *\/\/.*/gm, '')) ?? [];
      if (found) refuse(`${path.relative('dist', file)} uses "${found}"`);
    },
  };
}

/** Copies a declaration file and those it imports. Where they name `Buffer`, it is the browser's. */
function copyDeclarations(file, copied = new Set()) {
  if (copied.has(file)) return;
  copied.add(file);
  const specifierOf = (target) => {
    copyDeclarations(target, copied);
    return path
      .relative(path.dirname(file), target)
      .replaceAll(path.sep, '/')
      .replace(/^(?!\.)/, './');
  };
  let text = read(file.replace(/\.js$/, '.d.ts')).replaceAll(/(?<=from |import\()(['"])(.+?)\1/g, (_, quote, name) => {
    if (!name.startsWith('.')) refuse(`the types of ${path.relative('dist', file)} import ${name}`);
    return `'${specifierOf(resolveForBrowser(name, file))}'`;
  });
  const bufferType = path.join(TWINS, 'buffer-type.js');
  if (/\bBuffer\b/.test(text) && file !== bufferType)
    text = `import type { Buffer } from '${specifierOf(bufferType)}';\n${text}`;
  const target = path.join(OUT, 'types', path.relative('dist', file)).replace(/\.js$/, '.d.ts');
  fs.mkdirSync(path.dirname(target), { recursive: true });
  fs.writeFileSync(target, text);
}

/** The notices of the packages inside the bundle, and of the code that they were ported from. */
function licences() {
  const { sources, sourcesContent } = JSON.parse(read('node_modules/pako/dist/pako.mjs.map'));
  const zlibSource = sourcesContent[sources.findIndex((name) => name.endsWith('zlib/inflate.mjs'))];
  const notices = {
    'gitdb-ts': read('LICENSE'),
    pako: read('node_modules/pako/LICENSE'),
    "pako's port of zlib": /^(\/\/.*\n)+/.exec(zlibSource)[0],
    'hash-wasm': read('node_modules/hash-wasm/LICENSE'),
    "hash-wasm's SHA-1": /\/\*[^]*?\*\//.exec(read('node_modules/hash-wasm/src/sha1.c'))[0],
    "hash-wasm's SHA-256": /\/\*[^]*?\*\//.exec(read('node_modules/hash-wasm/src/sha256.c'))[0],
  };
  return Object.entries(notices)
    .map(([name, text]) => `## ${name}\n\n${text.trim()}\n`)
    .join('\n');
}

export async function buildBrowser(plugins) {
  const keepNames = { function: false, class: true };
  await build({
    input: { index: ENTRY },
    platform: 'browser',
    treeshake: { moduleSideEffects: false },
    checks: { ineffectiveDynamicImport: false, pluginTimings: false },
    transform: {
      inject: { Buffer: [path.join(TWINS, 'buffer.js'), 'Buffer'] },
      define: { 'import.meta.filename': 'undefined' },
    },
    plugins: [usePlatformTwins(), await refuseNodeGlobals(), ...plugins],
    output: {
      dir: OUT,
      cleanDir: true,
      // A hash in the name keeps a cached chunk of one version from meeting those of another.
      chunkFileNames: 'chunks/[name]-[hash].js',
      minify: { compress: { keepNames }, mangle: { keepNames } },
      comments: false,
      postBanner: BANNER,
      // Each request costs a page a round trip, so all that the entry point imports is one file.
      codeSplitting: { groups: [{ name: 'core', test: (file) => file === ENTRY }] },
    },
  });
  copyDeclarations(ENTRY);
  fs.writeFileSync(
    `${OUT}/index.d.ts`,
    `/// <reference lib="esnext.disposable" />\nexport * from './types/lib/browser/index.js';\n`,
  );
  fs.writeFileSync(`${OUT}/LICENSES.txt`, licences());
}
