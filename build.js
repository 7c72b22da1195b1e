// Bundles the compiler's output into the published files, in dist/bundle. Node takes about 0.6 ms to load each module,
// which for the core's hundred was three quarters of the time to open a repository and read an object.
//
// There is one copy of the code, as CommonJS, which is all that Jest loads by default. `import` gets a wrapper around
// it, so both ways of loading give the same classes. The declarations are likewise one set.
import fs from 'node:fs';
import path from 'node:path';
import { build } from 'rolldown';
import { minifySync } from 'rolldown/utils';
import { buildBrowser } from './build-browser.js';

const OUT = 'dist/bundle';
const HELPERS = 'lib/chunks/rolldown-runtime.js';
const manifest = JSON.parse(fs.readFileSync('package.json', 'utf8'));
const exported = Object.values(manifest.exports).flatMap((target) => target.require ?? []);
const entries = [...exported, manifest.bin.gitdb].map((file) => path.posix.relative(OUT, file));
// Loaded by a computed path: see lib/open/location.ts.
entries.push('lib/sqlite/open.js', 'lib/bucket/open.js');

const adaptModules = {
  name: 'adapt-modules',
  transform: (code) =>
    code
      // An application's bundler includes an SDK if it is installed. Otherwise it is resolved at run time, next to the
      // bundle.
      .replace(/^import \* as sdk from '(.+)';$/m, (_, name) => {
        return `import { peerLoader } from ${JSON.stringify(path.resolve('dist/streams/optional-packages.js'))};
          const sdk = BARE_REQUIRE('../../../sdks/${path.basename(name)}.cjs') ?? peerLoader()('${name}');`;
      })
      // esbuild's ES modules have no `require` for built-in modules.
      .replaceAll(/^export \{ (\w+)(?: as (\w+))? \} from ('node:[\w/]+');$/gm, (_, name, alias, module) => {
        return `export const ${alias ?? name} = process.getBuiltinModule(${module}).${name};`;
      })
      .replaceAll(/^import (\w+|\{[\w, ]+\}) from ('node:[\w/]+');$/gm, (_, names, module) => {
        return `const ${names.replaceAll(' as ', ': ')} = process.getBuiltinModule(${module});`;
      }),
};

/** An error keeps its name when a program's minifier renames its class. */
const nameErrors = {
  name: 'name-errors',
  transform: (code) =>
    code.replaceAll(
      /^(?:export )?class (\w+) extends (?:ODBError|BadName|IOFailure|MalformedData|Refusal) \{$/gm,
      "$& static name = '$1';",
    ),
};

/**
 * Rolldown's own CommonJS reaches each name of another chunk through a getter, at every call. This binds it once, which
 * is right as long as no export is reassigned (the linter sees to that) and no chunks import each other.
 */
function toCommonJs(code) {
  const deferred = (loading) => `Promise.resolve().then(() => ${loading})`;
  return (
    code
      .replace(/^(#!.*\n)?/, '$&"use strict";\n')
      .replaceAll(/^import (?:(.+) from )?(".+");$/gm, (_, names, file) => {
        return `${names ? `const ${names.replace('* as ', '').replaceAll(' as ', ': ')} = ` : ''}require(${file});`;
      })
      .replaceAll(/^export \{ ?(.*?) ?\}(?: from (".+"))?;$/gm, (_, names, file) => {
        // A string of names is cheapest for `import`: Node's scan of an entry's code for exports is slow.
        if (file && !names.includes(' as ')) {
          return `{ const from = require(${file}); for (const name of "${names}".split(", ")) exports[name] = from[name]; }`;
        }
        const own = `Object.assign(exports, { ${names.replaceAll(/([\w$]+) as ([\w$]+)/g, '$2: $1')} });`;
        return file ? `{ const { ${names.replaceAll(/ as [\w$]+/g, '')} } = require(${file}); ${own} }` : own;
      })
      .replaceAll(/\bimport\(("\.[^"]+")\)/g, deferred('require($1)'))
      .replaceAll('BARE_REQUIRE(', 'require(')
      // Bundlers neither follow nor warn of these two. Inside a bundle, `module` has no file name.
      .replaceAll(/\bimport\((`[^`]+`)\)/g, deferred('Reflect.get(module, "require").call(module, $1)'))
      .replaceAll(/import\.meta\.filename/g, 'Reflect.get(module, "filename")')
  );
}

/** Start-up time is mostly parsing. Line breaks, and function and class names, are kept for stack traces. */
function minify(name, source) {
  const keepNames = { function: true, class: true };
  const options = {
    compress: { keepNames },
    mangle: { toplevel: false, keepNames },
    codegen: { removeWhitespace: false },
  };
  const { code, errors } = minifySync(name, source, options);
  if (errors.length > 0) throw new Error(`${name}: ${errors[0].message}`);
  return code;
}

/** One character outside ASCII makes Node decode and keep a whole file at two bytes a character. */
function toAscii(code) {
  return code.replaceAll(
    /[\x80-\uffff]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

function refuseCycles(chunks, name, importers = []) {
  if (importers.includes(name)) throw new Error(`chunks import each other: ${[...importers, name].join(' > ')}`);
  for (const imported of chunks[name]?.imports ?? []) refuseCycles(chunks, imported, [...importers, name]);
}

const commonJs = {
  name: 'to-commonjs',
  generateBundle(_, chunks) {
    // Rolldown's few lines of helpers are not worth a file to load.
    const helpers = chunks[HELPERS].code.replace(/^export .*/m, '');
    delete chunks[HELPERS];
    for (const [name, chunk] of Object.entries(chunks)) {
      refuseCycles(chunks, name);
      const whole = chunk.code.replace(/^import .*rolldown-runtime\.js";$/m, () => helpers);
      chunk.code = toAscii(minify(name, toCommonJs(whole)));
      if (chunk.code.includes('require("node:'))
        throw new Error(`${name} imports from Node in a form that adaptModules misses`);
      // Throws on syntax that CommonJS does not allow, such as `await` at the top level.
      new Function(chunk.code.replace(/^#!.*/, ''));
    }
  },
};

const { output } = await build({
  input: {
    ...Object.fromEntries(entries.map((file) => [file.replace(/\.js$/, ''), `dist/${file}`])),
    'lib/chunks/worker': 'dist/lib/pack/threads/worker.js',
    'lib/chunks/markup-worker': 'dist/lib/web/html/markup/markup-worker.js',
  },
  platform: 'neutral',
  external: [/^node:/, ...Object.keys(manifest.peerDependencies)],
  treeshake: { moduleSideEffects: false },
  checks: { ineffectiveDynamicImport: false, pluginTimings: false },
  plugins: [adaptModules, nameErrors, commonJs],
  preserveEntrySignatures: 'exports-only',
  output: {
    dir: OUT,
    cleanDir: true,
    chunkFileNames: 'lib/chunks/[name].js',
    minifyInternalExports: false,
    comments: false,
    // Each group includes its imports. Opening a repository and resolving a name then loads two files.
    codeSplitting: {
      groups: [
        { name: 'core', test: /dist[\\/]lib[\\/]index\.js$/, priority: 1 },
        { name: 'refs', test: /[\\/](refs[\\/]open-refs|revisions[\\/]resolve)\.js$/ },
      ],
    },
  },
});

// Bundlers let a package be missing inside `try`, but webpack warns of it. The manifest's `imports` hide the SDKs from it,
// and apply only outside the folder that has a package.json of its own.
fs.mkdirSync('dist/sdks', { recursive: true });
fs.writeFileSync('dist/sdks/absent.cjs', 'module.exports = undefined;\n');
for (const alias of Object.keys(manifest.imports)) {
  const code = `try { module.exports = require('${alias}'); } catch { module.exports = undefined; }\n`;
  fs.writeFileSync(`dist/sdks/${alias.slice(1)}.cjs`, code);
}

fs.writeFileSync(`${OUT}/package.json`, JSON.stringify({ type: 'commonjs', version: manifest.version }));
for (const folder of ['lib', 'streams']) {
  fs.cpSync(`dist/${folder}`, `${OUT}/${folder}`, { recursive: true, filter: (file) => !file.endsWith('.js') });
}
for (const file of exported) {
  const names = output.find(({ fileName }) => fileName === path.posix.relative(OUT, file)).exports.join(', ');
  const wrapper = file.replace(/\.js$/, '');
  fs.writeFileSync(`${wrapper}.mjs`, `import all from './index.js';\nexport const { ${names} } = all;\n`);
  fs.writeFileSync(`${wrapper}.d.mts`, "export * from './index.js';\n");
}

await buildBrowser([nameErrors]);
