import { run } from '../../../streams/async/eventually.js';
import { pace } from '../../../streams/async/pacing.js';
import type { OperationOptions } from '../../../streams/progress.js';
import type { ObjectId } from '../../object/id.js';
import { changesBetween, type DiffSource, type DiffTreesOptions } from '../tree/diff-trees.js';
import { binaryPatch } from './binary-patch.js';
import { FileComparer } from './file-comparer.js';
import { checkLineOptions, type DiffBlobsOptions } from './options.js';
import { PatchBuffer } from './patch-buffer.js';
import { patchesOf, PatchWriter } from './patch-writer.js';
import { DEFAULT_STYLE } from './style.js';

export interface PatchOptions extends DiffTreesOptions, DiffBlobsOptions, Pick<OperationOptions, 'onProgress'> {
  /** Whether to include the content of binary files, so that `git apply` can make them. Default false. */
  readonly binary?: boolean | undefined;
}

/** @internal */
export async function* patch(
  source: DiffSource,
  before: ObjectId | null,
  after: ObjectId | null,
  options: PatchOptions,
): AsyncGenerator<Buffer, void> {
  const { context, maxFileSize } = checkLineOptions(options);
  const { binary = false, signal, onProgress } = options;
  const chunks: Buffer[] = [];
  const out = new PatchBuffer((chunk) => chunks.push(Buffer.from(chunk)));
  const writer = new PatchWriter(new FileComparer(source.objects, maxFileSize), out, { ...DEFAULT_STYLE, context });
  let done = 0;
  for await (const changes of changesBetween(source, before, after, options)) {
    for (const change of changes) {
      for (const part of patchesOf(change)) {
        await pace(signal);
        const isBinary = await run(writer.write(part, !binary));
        out.flush();
        yield* chunks.splice(0);
        if (isBinary && binary) yield* binaryPatch(source.objects, part, signal);
      }
      onProgress?.({ phase: 'Comparing files', unit: 'objects', done: ++done });
    }
  }
}
