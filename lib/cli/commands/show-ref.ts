import { visitEach } from '../../../streams/async/batches.js';
import { fromByteString, toByteString } from '../../../streams/bytes/byte-string.js';
import { BadName, BadObject, ODBError } from '../../object/errors.js';
import { isRefName, refNameFromKey, refNameToKey } from '../../refs/names.js';
import type { Ref, RefStore } from '../../refs/ref-store.js';
import { peeledOf } from '../../refs/updates.js';
import type { Repository } from '../../repo/repository.js';
import { defineCommand, type Flags, requireAtMostOne, UsageError, withRepository } from '../command.js';
import { abbreviator, parseAbbrev } from '../format/abbreviate.js';
import { inputRecords } from '../io/input.js';
import type { Output } from '../io/output.js';
import { printError } from '../io/terminal.js';
import { packedPredicate } from '../is-packed.js';

const options = {
  head: { type: 'boolean' },
  // Git's old spelling of --head.
  h: { type: 'boolean' },
  branches: { type: 'boolean' },
  heads: { type: 'boolean' },
  tags: { type: 'boolean' },
  dereference: { type: 'boolean', short: 'd' },
  hash: { type: 'string', short: 's' },
  abbrev: { type: 'string' },
  quiet: { type: 'boolean', short: 'q' },
  verify: { type: 'boolean' },
  exists: { type: 'boolean' },
  'exclude-existing': { type: 'string' },
} as const;

type ShowRefFlags = Flags<typeof options>;
/** Returns a promise only if it has to wait: awaiting each of many refs is measurably slower. */
type Show = (ref: Ref) => Promise<void> | undefined;

/** The sentinel for `-s` without a number, which leaves the length of ids to `--abbrev`. */
const ANY_LENGTH = 'any';

/** Returns the last given of several flags that set the same thing. */
function lastGiven<Name extends keyof ShowRefFlags>(flags: ShowRefFlags, names: readonly Name[]): Name {
  return (Object.keys(flags) as Name[]).findLast((name) => names.includes(name)) ?? names[0]!;
}

/** A pattern matches whole path components at the end of a name: `main` and `heads/main`, but not `ain`. */
function matches(name: string, patterns: readonly string[]): boolean {
  return patterns.length === 0 || patterns.some((pattern) => name === pattern || name.endsWith(`/${pattern}`));
}

async function showMatching(
  refs: RefStore,
  flags: ShowRefFlags,
  patterns: readonly string[],
  show: Show,
): Promise<number> {
  const head = (flags.head ?? flags.h) && (await refs.read('HEAD'));
  if (head) await show(head);
  const prefixes = [
    ...(flags[lastGiven(flags, ['branches', 'heads'])] ? ['refs/heads/'] : []),
    ...(flags.tags ? ['refs/tags/'] : []),
  ];
  const broken: { name: string; error: ODBError }[] = [];
  let isFound = false;
  for (const prefix of prefixes.length > 0 ? prefixes : ['refs/']) {
    const listing = refs.listBatches(prefix, { onBroken: (name, error) => broken.push({ name, error }) });
    await visitEach(listing, (ref) => {
      if (!matches(ref.name, patterns)) return undefined;
      isFound = true;
      return show(ref);
    });
  }
  // An error under another name, such as a folder's, may be hiding the requested ref.
  const fatal = broken.find(({ name }) => !isFound || matches(name, patterns));
  for (const other of broken) if (other !== fatal) printError(`warning: ${other.error.message}`);
  if (fatal) throw fatal.error;
  return head || isFound ? 0 : 1;
}

/** Returns the id that an annotated tag peels to; `undefined` for any other ref, or if an object is missing. */
async function peeledId({ objects }: Repository, ref: Ref): Promise<string | undefined> {
  try {
    return ref.peeled ?? (await peeledOf(objects, ref.hexsha)) ?? undefined;
  } catch (error) {
    if (error instanceof BadObject) return undefined;
    throw error;
  }
}

function printer(repo: Repository, flags: ShowRefFlags, out: Output): Show {
  const option = flags.hash === ANY_LENGTH ? 'abbrev' : lastGiven(flags, ['abbrev', 'hash']);
  const digits = parseAbbrev(`--${option}`, flags[option]);
  const abbreviate = digits && abbreviator(repo, digits);
  const isPacked = packedPredicate(repo.objects);
  const isPackedNonTag = packedPredicate(
    repo.objects,
    ({ entries, offset }) => entries.headerAt(offset).type !== 'tag',
  );
  const print = (name: string, id: string, peeled: string | false | undefined): undefined => {
    out.byteString(flags.hash === undefined ? `${id} ${refNameToKey(name)}\n` : `${id}\n`);
    if (peeled) out.byteString(`${peeled} ${refNameToKey(name)}^{}\n`);
  };
  const lookUpAndPrint = async (ref: Ref): Promise<void> => {
    const { name, hexsha } = ref;
    if (!(await repo.objects.hasObject(hexsha))) throw new BadName(name, `its object ${hexsha} is absent`);
    if (flags.quiet) return;
    const peeled = flags.dereference && (await peeledId(repo, ref));
    if (abbreviate) print(name, await abbreviate(hexsha), peeled && (await abbreviate(peeled)));
    else print(name, hexsha, peeled);
  };
  return (ref) => {
    const isSettled = flags.dereference && !ref.peeled ? isPackedNonTag : isPacked;
    if (abbreviate || !isSettled(ref.hexsha)) return lookUpAndPrint(ref);
    return flags.quiet ? undefined : print(ref.name, ref.hexsha, flags.dereference && ref.peeled);
  };
}

async function verify(refs: RefStore, names: readonly string[], quiet: boolean, show: Show): Promise<number> {
  for (const name of names) {
    const ref = /^(refs\/|[A-Z_]+$)/.test(name) && isRefName(name) && (await refs.read(name));
    if (ref) await show(ref);
    else if (quiet) return 1;
    else throw new BadName(name, 'no ref has that full name');
  }
  return 0;
}

/** Whether the ref exists, even as a dangling symbolic ref. */
async function isStored(refs: RefStore, name: string): Promise<boolean> {
  if (isRefName(name)) return (await refs.readSymbolic(name)) !== undefined || (await refs.read(name)) !== undefined;
  // A name that git does not allow cannot be read, but a listing reports it.
  let isFound = false;
  const listing = refs.list('refs/', { onBroken: (broken) => (isFound ||= broken === name) });
  while (name.startsWith('refs/') && !(await listing.next()).done);
  return isFound;
}

async function checkExists(refs: RefStore, name: string): Promise<number> {
  try {
    if (await isStored(refs, name)) return 0;
    printError(`no ref has the full name '${name}'`);
    return 2;
  } catch (error) {
    if (!(error instanceof ODBError)) throw error;
    printError(error.message);
    return 1;
  }
}

/** Prints the lines of standard input whose last word names a ref that the repository lacks. */
async function excludeExisting(refs: RefStore, prefix: string, out: Output): Promise<number> {
  const existing = new Set<string>();
  for await (const { name } of refs.list('refs/', { onBroken: (broken) => existing.add(refNameToKey(broken)) })) {
    existing.add(refNameToKey(name));
  }
  for (const lines of inputRecords('\n', true)) {
    for (const line of lines.map((text) => text.replace(/\^\{\}$/, ''))) {
      const name = line.split(/[ \t\r]/).at(-1)!;
      if (!name.startsWith(prefix) || existing.has(name)) continue;
      if (name.includes('/') && isRefName(`refs/${refNameFromKey(name)}`)) out.byteString(`${line}\n`);
      else printError(`warning: skipped '${fromByteString(line)}', which does not end in a ref's name`);
    }
  }
  return 0;
}

export default defineCommand({
  help: `usage: gitdb show-ref [--head] [--branches] [--tags] [-d] [-s] [--abbrev[=<n>]] [-q] [<pattern>...]
   or: gitdb show-ref --verify [-d] [-s] [--abbrev[=<n>]] [-q] <ref>...
   or: gitdb show-ref --exists <ref>
   or: gitdb show-ref --exclude-existing[=<prefix>]

Lists refs with their ids. A pattern matches whole parts at the end of a name. Exits with 1 if none is found.

  --head               list HEAD too
  --branches, --tags   list only branches, only tags, or both; --heads is the same as --branches
  -d, --dereference    after an annotated tag, list what it leads to as <name>^{}
  -s, --hash[=<n>]     show ids alone
  --abbrev[=<n>]       shorten ids, to no fewer than <n> digits
  -q, --quiet          print nothing
  --verify             take full names, each of which must exist
  --exists             exit with 0 if the ref exists, 2 if not, and 1 if it cannot be read
  --exclude-existing   print the lines of standard input that end in the name of a ref that is not here
`,
  options,
  impliedValues: { hash: ANY_LENGTH, abbrev: 'auto', 'exclude-existing': '' },

  run(flags, names, context) {
    requireAtMostOne(flags, ['exclude-existing', 'verify', 'exists']);
    if (flags.exists && names.length !== 1) throw new UsageError('--exists takes one <ref>');
    if (flags.verify && names.length === 0) throw new UsageError('--verify needs a <ref>');

    return withRepository(context, async (repo) => {
      const prefix = flags['exclude-existing'];
      if (prefix !== undefined) return excludeExisting(repo.refs, toByteString(prefix), context.out);
      if (flags.exists) return checkExists(repo.refs, names[0]!);
      const show = printer(repo, flags, context.out);
      if (flags.verify) return verify(repo.refs, names, flags.quiet ?? false, show);
      return showMatching(repo.refs, flags, names, show);
    });
  },
});
