import { CorruptObject } from '../../object/errors.js';
import type { ObjectFormat } from '../../object/id.js';
import { compareRefNames, refNameFromKey } from '../names.js';
import type { RefBytes } from '../open-file.js';
import type { BrokenRef, DirectRef } from '../view.js';
import { lineAt } from './lines.js';
import { linePatterns, PACKED_HEADER, type PackedRefs } from './packed-refs.js';

/** Lists a `packed-refs` file in runs. Malformed lines are reported, and the valid lines are still listed. */
export function* listPacked(
  source: RefBytes,
  parse: () => PackedRefs,
  format: ObjectFormat,
  prefix: string,
  report: (broken: BrokenRef) => void,
): Generator<DirectRef[]> {
  let lastYielded = '';
  try {
    for (const run of parse().list(prefix)) {
      yield run;
      lastYielded = run.at(-1)!.name;
    }
  } catch (error) {
    if (!(error instanceof CorruptObject)) throw error;
    const { refs, brokenRefs } = salvage(source, format, error);
    for (const broken of brokenRefs) report(broken);
    let previous = '';
    for (const { name, hexsha, start } of refs.sort((a, b) => compareRefNames(a.name, b.name))) {
      if (!name.startsWith(prefix) || name === previous) continue;
      previous = name;
      if (compareRefNames(name, lastYielded) > 0) yield [{ name, hexsha }];
      else if (start > error.offset) report({ name, error });
    }
  }
}

interface Salvaged {
  readonly refs: (DirectRef & { readonly start: number })[];
  /** Never empty. */
  readonly brokenRefs: BrokenRef[];
}

/** Reads the whole file, separating valid lines from malformed ones. */
function salvage(source: RefBytes, format: ObjectFormat, firstError: CorruptObject): Salvaged {
  const { refLine, peeledLine } = linePatterns(format);
  const { refs, brokenRefs }: Salvaged = { refs: [], brokenRefs: [] };
  let firstName = 'packed-refs';
  for (let start = 0, line: string; start < source.size; start += line.length) {
    line = lineAt(source, start);
    // A truncated or zero-filled file has lost an unknown number of refs, so the listing must fail.
    if (!line.endsWith('\n') || line.includes('\0')) throw firstError;
    const [, hexsha, key] = refLine.exec(line) ?? [];
    const name = refNameFromKey(key ?? /refs\/[^\r\n]*/.exec(line)?.[0] ?? 'packed-refs');
    if (hexsha) refs.push({ name, hexsha: hexsha.toLowerCase(), start });
    if (start === firstError.offset) firstName = name;
    else if (!hexsha && !peeledLine.test(line) && !(start === 0 && line.startsWith(PACKED_HEADER))) {
      brokenRefs.push({ name, error: new CorruptObject(source.name, start, 'expected an id and the name of a ref') });
    }
  }
  return { refs, brokenRefs: [{ name: firstName, error: firstError }, ...brokenRefs] };
}
