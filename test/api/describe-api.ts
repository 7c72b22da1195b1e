import fs from 'node:fs';
import path from 'node:path';
import ts from 'typescript';
import { COMMANDS } from '../../lib/cli/command-table.js';
import { projectRoot } from '../docs/pages.js';

const manifest = JSON.parse(fs.readFileSync(path.join(projectRoot, 'package.json'), 'utf8'));
const built = path.join(projectRoot, 'dist');
const printer = ts.createPrinter({ removeComments: true });

/** `{ specifier, types }` for the root and each subpath. */
export const entryPoints = Object.entries(manifest.exports)
  .filter(([, target]) => target.require)
  .map(([subpath, target]) => ({
    specifier: manifest.name + subpath.slice(1),
    types: path.join(projectRoot, target.require.replace(/\.js$/, '.d.ts')),
  }))
  // As its source declares it. test/browser/types.slow.ts has the copy that ships, with the browser's bytes and streams.
  .concat({ specifier: `${manifest.name}/browser`, types: path.join(built, 'bundle/lib/browser/index.d.ts') });

/** The declarations that a user's compiler sees, with the settings that find most fault with them. */
export function compileDeclarations() {
  return ts.createProgram(
    entryPoints.map(({ types }) => types),
    {
      module: ts.ModuleKind.NodeNext,
      target: ts.ScriptTarget.ES2022,
      lib: ['lib.es2022.d.ts'],
      types: ['node'],
      strict: true,
      exactOptionalPropertyTypes: true,
      skipLibCheck: false,
      noEmit: true,
    },
  );
}

/** Every export with its members and signatures, every type that those mention, and every flag of the command. */
export async function describeApi(program) {
  const checker = program.getTypeChecker();
  const resolve = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
  const seen = new Set();
  const sections = entryPoints.map(({ specifier, types }) => {
    const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(types)));
    const entries = exported.map((alias) => {
      const symbol = resolve(alias);
      const isRepeated = specifier.endsWith('/browser') && seen.has(symbol);
      seen.add(symbol);
      const typeOnly = symbol.flags & ts.SymbolFlags.Value && alias.declarations.some(ts.isTypeOnlyExportDeclaration);
      const notes = [typeOnly && 'as a type only', alias.name !== symbol.name && `as ${alias.name}`].filter(Boolean);
      if (isRepeated) return [alias.name, [alias.name, ...notes].join(', ')];
      return [alias.name, notes.map((note) => `// ${note}\n`).join('') + print(symbol)];
    });
    return section(specifier, entries);
  });

  const exportCount = seen.size;
  const visit = (node) => {
    const found = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
    if (found && isOurTopLevel(resolve(found))) seen.add(resolve(found));
    ts.forEachChild(node, visit);
  };
  // The loop also reaches what it adds.
  for (const symbol of seen) symbol.declarations.forEach(visit);
  const mentioned = [...seen].slice(exportCount).map((symbol) => [symbol.name, print(symbol)]);
  return [...sections, section('Mentioned, and not exported', mentioned), section('gitdb', await commands())].join(
    '\n',
  );
}

const statementOf = (node) => (ts.isVariableDeclaration(node) ? node.parent.parent : node);

function isOurTopLevel(symbol) {
  const [declaration] = symbol.declarations ?? [];
  const file = declaration && statementOf(declaration).parent;
  return file && ts.isSourceFile(file) && path.resolve(file.fileName).startsWith(built + path.sep);
}

function print(symbol) {
  return symbol.declarations
    .map((node) => printer.printNode(ts.EmitHint.Unspecified, statementOf(node), node.getSourceFile()))
    .join('\n')
    .replace(/^(export )?(declare )?/gm, '')
    .replace(/^ *(#private|private (?!constructor).*);\n/gm, '')
    .replace(/import\("\.[^"]*"\)\./g, '');
}

function commands() {
  return Promise.all(
    [...COMMANDS].map(async ([name, { load }]) => {
      const { options, impliedValues = {} } = (await load()).default.definition;
      const flags = Object.entries(options).map(([flag, { type, short }]) => {
        const value = flag in impliedValues ? '[=<value>]' : type === 'string' ? ' <value>' : '';
        return `    ${flag[1] ? `--${flag}` : `-${flag}`}${value}${short && short !== flag ? `, -${short}` : ''}`;
      });
      return [name, [name, ...flags.sort()].join('\n')];
    }),
  );
}

function section(title, entries) {
  const sorted = entries.toSorted(([a], [b]) => (a < b ? -1 : Number(a > b)));
  return `## ${title}\n\n${sorted.map(([, text]) => `${text}\n`).join('')}`;
}
