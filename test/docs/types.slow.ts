import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import ts from 'typescript';
import { examplesIn, readPages } from './pages.js';
import { playground } from './playground.js';

describe('the examples of the docs', () => {
  it('compile as TypeScript under strict', () => {
    const folder = playground();
    const origins = new Map();
    for (const { name, text } of readPages()) {
      for (const { line, code } of examplesIn(text)) {
        const file = path.join(folder, `example${origins.size}.mts`);
        fs.writeFileSync(file, code);
        origins.set(file, { name, line });
      }
    }
    assert.ok(origins.size > 0);
    const program = ts.createProgram([...origins.keys()], {
      module: ts.ModuleKind.NodeNext,
      target: ts.ScriptTarget.ESNext,
      lib: ['lib.esnext.d.ts'],
      types: ['node'],
      strict: true,
      skipLibCheck: true,
      noEmit: true,
    });
    const faults = ts.getPreEmitDiagnostics(program).map(({ file, start, messageText }) => {
      const origin = origins.get(file?.fileName);
      const place = origin && `${origin.name}:${origin.line + 1 + file.getLineAndCharacterOfPosition(start).line}`;
      return `${place ?? file?.fileName}: ${ts.flattenDiagnosticMessageText(messageText, ' ')}`;
    });
    assert.deepEqual(faults, []);
  });
});
