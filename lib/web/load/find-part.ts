import { pace, shouldYield } from '../../../streams/async/pacing.js';
import { MiB } from '../../../streams/bytes/bytes.js';
import { type Redirect, redirect, type Visit } from './visit.js';

const LF = 0x0a;
/** A file of up to this size does not wait its turn among the long walks. */
const SHORT_READ = 4 * MiB;

/** Where a part of a file begins. */
interface PartStart {
  readonly offset: number;
  readonly line: number;
}

export interface FoundPart extends PartStart {
  /** False if the file ends before the line, and this is its last part. */
  readonly hasLine: boolean;
}

/** @param url The file's first part. */
export function redirectToPart({ urls }: Visit, url: string, cursor: string | null, { hasLine }: FoundPart): Redirect {
  // A browser keeps its `#L…` unless it is given another fragment, and the page's script would then ask again.
  return redirect(urls.withCursor(url, cursor) + (hasLine ? '' : '#'));
}

/** Finds the part in which a line begins. */
export function findPart(
  { repo, walks }: Visit,
  { hexsha, size }: { readonly hexsha: string; readonly size: number },
  wanted: number,
  most: { readonly bytes: number; readonly lines: number },
  signal: AbortSignal,
): Promise<FoundPart> {
  const find = async (): Promise<FoundPart> => {
    let start: PartStart = { offset: 0, line: 1 };
    let [offset, line, bytesRead] = [0, 1, 0];
    const takeLineUpTo = (end: number): void => {
      if (end - start.offset > most.bytes || line - start.line >= most.lines) start = { offset, line };
      offset = end;
      line++;
    };
    for await (const chunk of (await repo.objects.stream(hexsha, { signal })).stream as AsyncIterable<Buffer>) {
      for (let at = 0; (at = chunk.indexOf(LF, at) + 1) > 0;) {
        takeLineUpTo(bytesRead + at);
        if (line > wanted) return { ...start, hasLine: true };
      }
      bytesRead += chunk.length;
      if (shouldYield()) await pace(signal);
    }
    if (offset < size) takeLineUpTo(size);
    return { ...start, hasLine: line > wanted };
  };
  return size > SHORT_READ ? walks.use(signal, find) : find();
}
