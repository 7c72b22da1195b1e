import path from 'node:path';
import { build } from 'rolldown';
import { SOURCE } from '../../paths.js';

/** A program of this folder as one minified module, with all that it could load later. */
export async function bundle(program: string): Promise<string> {
  const { output } = await build({
    input: path.join(SOURCE, 'drivers/browser', `${program}.js`),
    platform: 'browser',
    // Otherwise the benchmark's own settings would lead to the source.
    tsconfig: false,
    resolve: { alias: { 'gitdb-ts/browser': path.join(SOURCE, '../dist/browser/index.js') } },
    write: false,
    output: { minify: true, codeSplitting: false },
  });
  return output[0].code;
}
