// Joins the compiler's output into the few files that ship. Node takes about 0.6 ms to load each ES module, which for
// the core's hundred was three quarters of the time to open a repository and read an object.
import fs from 'node:fs';
import path from 'node:path';
import { build } from 'rolldown';

const manifest = JSON.parse(fs.readFileSync('package.json', 'utf8'));
const exported = Object.values(manifest.exports).flatMap((target) => target.default ?? []);
const entries = [...exported, manifest.bin.gitdb].map((file) => path.posix.relative('dist/bundle', file));
// Loaded by a computed path: see lib/repo/location.ts.
entries.push('lib/sqlite/open.js', 'lib/bucket/open.js');

/** An `import` of a built-in module evaluates all its lazy parts: for `node:fs`, the streams and the promise API. */
const builtinsOnDemand = {
  name: 'builtins-on-demand',
  transform: (code) =>
    code.replaceAll(/^import (\w+|\{[\w, ]+\}) from ('node:[\w/]+');$/gm, (_, names, module) => {
      return `const ${names.replaceAll(' as ', ': ')} = process.getBuiltinModule(${module});`;
    }),
};

/** One character outside ASCII makes Node decode and keep a whole file at two bytes a character. */
const asciiOnly = {
  name: 'ascii-only',
  generateBundle(_, files) {
    const escape = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
    for (const file of Object.values(files)) file.code = file.code.replaceAll(/[\x80-\uffff]/g, escape);
  },
};

await build({
  input: {
    ...Object.fromEntries(entries.map((file) => [file.replace(/\.js$/, ''), `dist/${file}`])),
    'lib/chunks/worker': 'dist/lib/pack/threads/worker.js',
  },
  platform: 'neutral',
  external: [/^node:/, ...Object.keys(manifest.peerDependencies)],
  checks: { ineffectiveDynamicImport: false },
  plugins: [builtinsOnDemand, asciiOnly],
  preserveEntrySignatures: 'exports-only',
  output: {
    dir: 'dist/bundle',
    cleanDir: true,
    chunkFileNames: 'lib/chunks/[name].js',
    minifyInternalExports: false,
    comments: false,
    codeSplitting: { groups: [{ name: 'core', test: /dist[\\/]lib[\\/]index\.js$/ }] },
  },
});
