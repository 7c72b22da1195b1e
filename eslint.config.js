import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

// Top to bottom: a folder may import only from the folders after it.
const layers = ['cli', 'repo', 'refs', 'db', 'gitdir', 'pack', 'object'];
// These lie between cli and repo, and none imports another.
const optionalParts = ['server', 'sqlite', 'bucket'];

const pathTo = (folders) => `^(\\.\\./)+(lib/)?(${[...folders, 'index\\.js'].join('|')})(/|$)`;

const outOfReach = (part) => pathTo(['cli', ...optionalParts.filter((other) => other !== part)]);

const forbidImports = (files, regex, { mayRunPrograms = false } = {}) => ({
  files,
  rules: {
    'no-restricted-imports': [
      'error',
      {
        patterns: [
          { regex, message: 'Imports point down the layers of docs/architecture.md, never up.' },
          ...(mayRunPrograms
            ? []
            : [{ regex: '^(node:)?child_process$', message: 'The product runs no other program.' }]),
        ],
      },
    ],
  },
});

export default defineConfig(
  { ignores: ['dist', 'coverage', 'perf/node_modules'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { rules: { 'no-undef': 'off', eqeqeq: 'error' } },
  {
    files: ['lib/**/*.ts', 'streams/**/*.ts', 'perf/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  {
    files: ['lib/**/*.ts', 'streams/**/*.ts'],
    ignores: ['streams/realms.ts'],
    rules: {
      'no-restricted-syntax': [
        'error',
        {
          selector: "[operator='instanceof'][right.name=/^(Error|Promise|Uint8Array|Date)$/]",
          message: 'This misses values from another realm, as under Jest. See streams/realms.ts.',
        },
        {
          selector: "ExportNamedDeclaration > VariableDeclaration[kind='let']",
          message: 'The chunks that ship copy what they import, and would not see it change.',
        },
      ],
    },
  },
  { files: ['test/install/programs/*'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  layers.map((layer, depth) =>
    forbidImports([`lib/${layer}/**`], pathTo(depth === 0 ? [] : [...layers.slice(0, depth), ...optionalParts])),
  ),
  optionalParts.map((part) => forbidImports([`lib/${part}/**`], outOfReach(part))),
  // The one exception: no package can train a zstd dictionary.
  forbidImports(['lib/sqlite/codec/zstd-program.ts'], outOfReach('sqlite'), { mayRunPrograms: true }),
  forbidImports(['streams/**'], '(^|/)lib/'),
);
