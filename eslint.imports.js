// The two lint rules that keep imports going one way. Both count imports of types, and `import()`.
import fs from 'node:fs';
import path from 'node:path';
import ts from 'typescript';

/** Top to bottom. A file may import from its own folder and from later lines, not from the others on its line. */
const LAYERS = [
  ['lib/cli'],
  ['lib/client', 'lib/web', 'lib/browser', 'lib/contract'],
  ['lib/index.ts', 'lib/server', 'lib/search'],
  ['lib/open'],
  ['lib/folder', 'lib/sqlite', 'lib/bucket', 'lib/custom'],
  ['lib/repo'],
  ['lib/protocol'],
  ['lib/history'],
  ['lib/diff'],
  ['lib/refs'],
  ['lib/db'],
  ['lib/store'],
  ['lib/gitdir'],
  ['lib/pack'],
  ['lib/object'],
  ['streams'],
];

/** Importing the package's root must not load these. Each may be imported by the command, and by the parts listed. */
const OPTIONAL_PARTS = {
  'lib/browser': [],
  'lib/bucket': ['lib/browser', 'lib/contract'],
  'lib/client': [],
  'lib/contract': [],
  'lib/custom': ['lib/contract'],
  'lib/search': ['lib/web', 'lib/browser'],
  'lib/server': ['lib/client', 'lib/web'],
  'lib/sqlite': ['lib/search'],
  'lib/web': [],
};

const nameOf = (file) => path.relative(import.meta.dirname, file).replaceAll(path.sep, '/');
const partOf = (file) => LAYERS.flat().find((part) => `${nameOf(file)}/`.startsWith(`${part}/`));
const depthOf = (part) => LAYERS.findIndex((parts) => parts.includes(part));

function importsIn(file, text) {
  return ts
    .preProcessFile(text, true, true)
    .importedFiles.filter(({ fileName }) => fileName.startsWith('.') && fileName.endsWith('.js'))
    .map(({ fileName, pos }) => ({ target: path.resolve(file, '..', fileName.replace(/js$/, 'ts')), pos }));
}

const targetsByText = new Map();

/** Keyed by the text, so that an editor's long-lived linter sees edits. */
function targetsOf(file) {
  if (!fs.existsSync(file)) return [];
  const text = fs.readFileSync(file, 'utf8');
  if (targetsByText.get(file)?.text !== text) {
    targetsByText.set(file, { text, targets: importsIn(file, text).map(({ target }) => target) });
  }
  return targetsByText.get(file).targets;
}

function routeBetween(from, to, seen) {
  if (from === to) return [to];
  // A ring through another layer would have an import that points up, which the other rule reports.
  if (seen.has(from) || partOf(from) !== partOf(to)) return undefined;
  seen.add(from);
  for (const target of targetsOf(from)) {
    const route = routeBetween(target, to, seen);
    if (route) return [from, ...route];
  }
  return undefined;
}

function faultOfLayers(file, target) {
  const [from, to] = [partOf(file), partOf(target)];
  if (!from || !to) return `${nameOf(from ? target : file)} is in no layer: add its folder to eslint.imports.js.`;
  if (from === to || from === 'lib/cli') return undefined;
  if (OPTIONAL_PARTS[to]?.includes(from) === false) return `${to} is optional, and ${from} must work without it.`;
  return depthOf(to) > depthOf(from) ? undefined : `${from} cannot import ${to}: see docs/architecture.md.`;
}

function faultOfRing(file, target) {
  const route = routeBetween(target, file, new Set());
  return route && `Imports form a ring: ${[file, ...route].map(nameOf).join(' > ')}`;
}

const ruleFor = (faultOf) => ({
  create: (context) => ({
    Program() {
      const { filename, sourceCode } = context;
      for (const { target, pos } of importsIn(filename, sourceCode.text)) {
        const message = faultOf(filename, target);
        if (message) context.report({ loc: sourceCode.getLocFromIndex(pos), message });
      }
    },
  }),
});

export default { rules: { layers: ruleFor(faultOfLayers), 'no-ring': ruleFor(faultOfRing) } };
