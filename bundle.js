// Joins the compiler's output into the files that ship, in dist/bundle. Node takes about 0.6 ms to load each module,
// which for the core's hundred was three quarters of the time to open a repository and read an object.
//
// There is one copy of the code, as CommonJS, which is all that Jest loads by default. `import` gets a wrapper around
// it, so both ways of loading give the same classes. The declarations are likewise one set.
import fs from 'node:fs';
import path from 'node:path';
import { build } from 'rolldown';

const OUT = 'dist/bundle';
const manifest = JSON.parse(fs.readFileSync('package.json', 'utf8'));
const exported = Object.values(manifest.exports).flatMap((target) => target.require ?? []);
const entries = [...exported, manifest.bin.gitdb].map((file) => path.posix.relative(OUT, file));
// Loaded by a computed path: see lib/repo/location.ts.
entries.push('lib/sqlite/open.js', 'lib/bucket/open.js');

const adaptModules = {
  name: 'adapt-modules',
  transform: (code) =>
    code
      // esbuild's ES modules have no `require` for built-in modules.
      .replaceAll(/^import (\w+|\{[\w, ]+\}) from ('node:[\w/]+');$/gm, (_, names, module) => {
        return `const ${names.replaceAll(' as ', ': ')} = process.getBuiltinModule(${module});`;
      })
      // An error keeps its name when a program's minifier renames its class.
      .replaceAll(/^(?:export )?class (\w+) extends ODBError \{$/gm, "$& static name = '$1';"),
};

/**
 * Rolldown's own CommonJS reaches each name of another chunk through a getter, at every call. This binds it once, which
 * is right as long as no export is reassigned (the linter sees to that) and no chunks import each other.
 */
function toCommonJs(code) {
  const members = [];
  const later = (loading) => `Promise.resolve().then(() => ${loading})`;
  const body = code
    .replace(/^(#!.*\n)?/, '$&"use strict";\n')
    .replaceAll(/^import (?:(.+) from )?(".+");$/gm, (_, names, file) => {
      return `${names ? `const ${names.replace('* as ', '').replaceAll(' as ', ': ')} = ` : ''}require(${file});`;
    })
    .replaceAll(/^export \{(.*)\}(?: from (".+"))?;$/gm, (_, names, file, at) => {
      for (const [, local, name = local] of names.matchAll(/([\w$]+)(?: as ([\w$]+))?/g)) {
        members.push(`${name}: ${file ? `chunk$${at}.` : ''}${local}`);
      }
      return file ? `const chunk$${at} = require(${file});` : '';
    })
    .replaceAll(/\bimport\(("\.[^"]+")\)/g, later('require($1)'))
    // Bundlers neither follow nor warn of these two. Inside a bundle, `module` has no file name.
    .replaceAll(/\bimport\((`[^`]+`)\)/g, later('Reflect.get(module, "require").call(module, $1)'))
    .replaceAll(/import\.meta\.(filename|url)/g, 'Reflect.get(module, "filename")');
  return `${body}module.exports = { ${members.join(', ')} };\n`;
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
    for (const [name, chunk] of Object.entries(chunks)) {
      refuseCycles(chunks, name);
      chunk.code = toAscii(toCommonJs(chunk.code));
      // Throws on what CommonJS cannot say, such as `await` at the top level.
      new Function(chunk.code.replace(/^#!.*/, ''));
    }
  },
};

const { output } = await build({
  input: {
    ...Object.fromEntries(entries.map((file) => [file.replace(/\.js$/, ''), `dist/${file}`])),
    'lib/chunks/worker': 'dist/lib/pack/threads/worker.js',
  },
  platform: 'neutral',
  external: [/^node:/, ...Object.keys(manifest.peerDependencies)],
  treeshake: { moduleSideEffects: false },
  checks: { ineffectiveDynamicImport: false, pluginTimings: false },
  plugins: [adaptModules, commonJs],
  preserveEntrySignatures: 'exports-only',
  output: {
    dir: OUT,
    cleanDir: true,
    chunkFileNames: 'lib/chunks/[name].js',
    minifyInternalExports: false,
    comments: false,
    codeSplitting: { groups: [{ name: 'core', test: /dist[\\/]lib[\\/]index\.js$/ }] },
  },
});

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
