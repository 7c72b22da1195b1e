import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';
import imports from './eslint.imports.js';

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
  {
    files: ['lib/**/*.ts', 'streams/**/*.ts'],
    plugins: { imports },
    rules: { 'imports/layers': 'error', 'imports/no-ring': 'error' },
  },
  {
    files: ['lib/**/*.ts', 'streams/**/*.ts'],
    // No package can train a zstd dictionary; and ssh and askpass are the user's own programs.
    ignores: [
      'lib/sqlite/codec/zstd-program.ts',
      'lib/client/transport/ssh.ts',
      'lib/client/transport/http/credentials.ts',
    ],
    rules: {
      'no-restricted-imports': [
        'error',
        { patterns: [{ regex: '^(node:)?child_process$', message: 'The product runs no other program.' }] },
      ],
    },
  },
);
