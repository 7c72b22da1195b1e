import type { Eventually } from '../../../streams/async/eventually.js';
import { PrefixLister } from '../../db/bulk/prefix-lister.js';
import { parseBoolean } from '../../gitdir/config/config.js';
import { InvalidArgument } from '../../object/errors.js';
import { MIN_PREFIX_DIGITS } from '../../object/id.js';
import type { Repository } from '../../repo/repository.js';
import { UsageError } from '../arguments.js';

const MIN_AUTO_DIGITS = 7;

/** The minimum number of digits to print, or `auto` for what `core.abbrev` or the repository's size suggests. */
export type AbbrevLength = number | 'auto';

/** Parses `--abbrev[=<n>]`, where `auto` means that no number was given. Returns `undefined` for full ids. */
export function parseAbbrev(option: string, text: string | undefined): AbbrevLength | undefined {
  if (text === undefined || text === 'auto') return text;
  if (!/^\s*[+-]?\d+$/.test(text)) throw new UsageError(`${option} takes a number of digits, not '${text}'`);
  return Number(text) === 0 ? undefined : Number(text);
}

/** Returns a function that abbreviates an id to its shortest unique prefix of at least `digits` digits. */
export function abbreviator(repo: Repository, digits: AbbrevLength): (hexsha: string) => Eventually<string> {
  const minLength = Math.max(digits === 'auto' ? defaultDigits(repo) : digits, MIN_PREFIX_DIGITS);
  const lister = new PrefixLister(repo.objects.lookup, repo.objects.resources);
  return (hexsha) => lister.abbreviate(hexsha, minLength);
}

function defaultDigits({ layout, objects }: Repository): number {
  const setting = layout?.config.getString('core.abbrev') ?? 'auto';
  if (setting.toLowerCase() !== 'auto') {
    if (!/\d/.test(setting) && parseBoolean(setting) === false) return Infinity;
    const digits = layout!.config.getInteger('core.abbrev')!;
    if (digits < MIN_PREFIX_DIGITS) throw new InvalidArgument(`core.abbrev must be ${MIN_PREFIX_DIGITS} or more`);
    return digits;
  }
  // Birthday bound: among 2^n objects, two are likely to share 2n bits. Like git, this leaves loose objects out of the
  // count.
  let count = 0;
  for (const source of objects.lookup.sourceSet.sources()) count += source.scanner?.count() ?? 0;
  return Math.max(Math.ceil(count.toString(2).length / 2), MIN_AUTO_DIGITS);
}
