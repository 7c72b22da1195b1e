import { CorruptObject } from '../../object/errors.js';
import type { ObjectFormat } from '../../object/id.js';
import { compareRefNames, nameOfKey } from '../names.js';
import type { RefBytes } from '../open-file.js';
import type { BrokenRef, DirectRef } from '../view.js';
import { lineAt } from './lines.js';
import { linePatterns, PACKED_HEADER, type PackedRefs } from './packed-refs.js';

/** Lists a `packed-refs` file. If some line of it is odd, that is reported, and the other lines still count. */
export function* listPacked(
  source: RefBytes,
  parse: () => PackedRefs,
  format: ObjectFormat,
  prefix: string,
  report: (fault: BrokenRef) => void,
): Generator<DirectRef> {
  let last = '';
  try {
    for (const ref of parse().list(prefix)) {
      yield ref;
      last = ref.name;
    }
  } catch (error) {
    if (!(error instanceof CorruptObject)) throw error;
    const { refs, faults } = sift(source, format, error);
    for (const fault of faults) report(fault);
    let previous = '';
    for (const { name, hexsha, start } of refs.sort((a, b) => compareRefNames(a.name, b.name))) {
      if (!name.startsWith(prefix) || name === previous) continue;
      previous = name;
      if (compareRefNames(name, last) > 0) yield { name, hexsha };
      else if (start > error.offset) report({ name, error });
    }
  }
}

interface Sifted {
  readonly refs: (DirectRef & { readonly start: number })[];
  /** Never empty. */
  readonly faults: BrokenRef[];
}

/** Reads the whole file, to tell the sound lines from the others. */
function sift(source: RefBytes, format: ObjectFormat, first: CorruptObject): Sifted {
  const { refLine, peeledLine } = linePatterns(format);
  const { refs, faults }: Sifted = { refs: [], faults: [] };
  let firstName = 'packed-refs';
  for (let start = 0, line: string; start < source.size; start += line.length) {
    line = lineAt(source, start);
    // A file that is cut short, or has a hole, has lost any number of refs: no listing of it may seem to be whole.
    if (!line.endsWith('\n') || line.includes('\0')) throw first;
    const [, hexsha, key] = refLine.exec(line) ?? [];
    const name = nameOfKey(key ?? /refs\/[^\r\n]*/.exec(line)?.[0] ?? 'packed-refs');
    if (hexsha) refs.push({ name, hexsha: hexsha.toLowerCase(), start });
    if (start === first.offset) firstName = name;
    else if (!hexsha && !peeledLine.test(line) && !(start === 0 && line.startsWith(PACKED_HEADER))) {
      faults.push({ name, error: new CorruptObject(source.name, start, 'expected an id and the name of a ref') });
    }
  }
  return { refs, faults: [{ name: firstName, error: first }, ...faults] };
}
