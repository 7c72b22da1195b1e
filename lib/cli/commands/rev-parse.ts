import fs from 'node:fs';
import path from 'node:path';
import { ifPresent } from '../../../streams/fs/files.js';
import { BadName, InvalidArgument, ODBError } from '../../object/errors.js';
import { refNameToKey } from '../../refs/names.js';
import type { Repository } from '../../repo/repository.js';
import { NoTracking, ReflogTooShort, UnsupportedRevision } from '../../repo/revisions/parse.js';
import { refsNamed, shortenRefName } from '../../repo/revisions/ref-names.js';
import { type Options, unsupported } from '../arguments.js';
import { type CommandContext, defineCommand, UsageError, withRepository } from '../command.js';
import { abbreviator, parseAbbrev } from '../format/abbreviate.js';
import { printError } from '../io/terminal.js';
import { expandRange, type Tip } from '../ranges.js';
import { isUnresolvedName, resolve } from '../resolve.js';
import { type PathFormat, RepositoryPaths } from '../rev-parse/repository-paths.js';

type QueryResult = string | boolean | undefined;
type Query = (paths: RepositoryPaths, format: PathFormat, repo: Repository) => QueryResult | Promise<QueryResult>;

/** The options that print a fact about the repository. */
const QUERIES: Readonly<Record<string, Query>> = {
  'git-dir': (paths, format) => paths.gitDir(format),
  'absolute-git-dir': (paths) => paths.gitDir('absolute'),
  'git-common-dir': (paths, format) => paths.commonDir(format),
  'show-toplevel': (paths, format) => paths.topLevel(format),
  'show-prefix': (paths) => paths.prefix ?? '',
  'show-cdup': (paths) => paths.cdup(),
  'is-inside-git-dir': (paths) => paths.isInsideGitDir,
  'is-inside-work-tree': (paths) => paths.prefix !== undefined,
  'is-bare-repository': (paths) => paths.isBare,
  'is-shallow-repository': async (_paths, _format, repo) => (await repo.shallow()).size > 0,
  'show-ref-format': (_paths, _format, { layout }) => {
    if (!layout) throw unsupported('--show-ref-format', "this store keeps refs in neither of git's formats");
    return layout.refStorage;
  },
};

/** The options that list refs, with the prefix of those refs. */
const REF_LIST_PREFIXES: Readonly<Record<string, string>> = {
  all: '',
  branches: 'refs/heads/',
  tags: 'refs/tags/',
  remotes: 'refs/remotes/',
};

const SWITCHES = ['verify', 'not', 'symbolic', 'symbolic-full-name', 'revs-only'];
const options: Options = {
  ...Object.fromEntries(
    [...Object.keys(QUERIES), ...Object.keys(REF_LIST_PREFIXES), ...SWITCHES].map((name) => [
      name,
      { type: 'boolean' },
    ]),
  ),
  quiet: { type: 'boolean', short: 'q' },
  short: { type: 'string' },
  'abbrev-ref': { type: 'string' },
  'path-format': { type: 'string' },
  'show-object-format': { type: 'string' },
  default: { type: 'string' },
};

/** One invocation. As in git, each option applies to the arguments after it, and cannot be abbreviated. */
class RevParse {
  readonly #repo: Repository;
  readonly #context: CommandContext;
  #verify = false;
  #quiet = false;
  #not = false;
  /** Whether arguments that are not revisions are printed too. */
  #printsNonRevisions = true;
  #symbolic: 'as given' | 'full' | undefined;
  #abbrevRef: 'strict' | 'loose' | undefined;
  #abbreviate: ReturnType<typeof abbreviator> | undefined;
  #pathFormat: PathFormat;
  #default: string | undefined;

  constructor(repo: Repository, context: CommandContext) {
    this.#repo = repo;
    this.#context = context;
  }

  async run(args: string[]): Promise<number> {
    const hasSeparator = args.includes('--');
    const verified: Tip[] = [];
    let acceptsOptions = true;
    for (let arg; (arg = args.shift()) !== undefined;) {
      if (arg === '--' || (acceptsOptions && arg === '--end-of-options')) {
        await this.#echo(arg === '--' ? [arg, ...args.splice(0)] : [arg]);
        acceptsOptions = false;
      } else if (acceptsOptions && arg.startsWith('-')) {
        await this.#applyOption(arg === '-q' ? '--quiet' : arg, args);
      } else {
        const found = await this.#lookUp(arg);
        if (found instanceof ODBError) {
          if (this.#verify) return this.#fail(found);
          if (hasSeparator) throw found;
          await this.#echoPaths([arg, ...args.splice(0)], found);
        } else if (Array.isArray(found)) for (const tip of found) await this.#show(tip);
        else if (this.#verify) verified.push(found);
        else await this.#show(found);
      }
    }
    if (verified.length === 1) await this.#show(verified[0]!);
    else if (verified.length > 1 || (!(await this.#showDefault()) && this.#verify)) {
      return this.#fail(new InvalidArgument('--verify and --short take exactly one revision, and no range'));
    }
    return 0;
  }

  async #applyOption(arg: string, following: string[]): Promise<void> {
    const [, name = '', value] = /^--([^=]+)(?:=(.*))?$/s.exec(arg) ?? [];
    if (!Object.hasOwn(options, name) || (value !== undefined && options[name]!.type === 'boolean')) {
      throw unsupported(`the option '${arg}'`);
    }
    const choice = <const T extends string>(...choices: T[]): T => {
      if (choices.includes(value as T)) return value as T;
      throw new UsageError(`--${name} takes =${choices.join(' or =')}`);
    };
    const repo = this.#repo;
    if (name in QUERIES) {
      const answer = await QUERIES[name]!(new RepositoryPaths(repo, this.#context), this.#pathFormat, repo);
      if (answer !== undefined) this.#print(`${answer}`);
    } else if (name in REF_LIST_PREFIXES) {
      const prefix = REF_LIST_PREFIXES[name]!;
      for await (const ref of repo.refs.list(prefix)) {
        await this.#show({ hexsha: ref.hexsha, isExcluded: false, name: ref.name.slice(prefix.length) });
      }
    } else if (name === 'show-object-format') {
      if (value !== undefined) choice('storage', 'input', 'output');
      this.#print(repo.objects.objectFormat);
    } else if (name === 'default') {
      this.#default = value ?? following.shift();
      if (this.#default === undefined) throw new UsageError('--default needs a revision');
    } else if (name === 'short') this.#abbreviate = abbreviator(repo, parseAbbrev('--short', value ?? 'auto') ?? 0);
    else if (name === 'abbrev-ref')
      this.#abbrevRef = value === undefined ? this.#defaultAbbrevMode() : choice('strict', 'loose');
    else if (name === 'path-format') this.#pathFormat = choice('absolute', 'relative');
    else if (name.startsWith('symbolic')) this.#symbolic = name === 'symbolic' ? 'as given' : 'full';
    else if (name === 'not') this.#not = !this.#not;
    else if (name === 'quiet') this.#quiet = true;
    this.#verify ||= name === 'verify' || name === 'short';
    this.#printsNonRevisions &&= !this.#verify && name !== 'revs-only';
  }

  /** Returns the tips of a range, a single tip, or the error if the argument is neither. */
  async #lookUp(arg: string): Promise<Tip[] | Tip | ODBError> {
    const name = arg.replace(/^\^/, '');
    const range = await catchUnresolved(expandRange(this.#repo, arg, this.#symbolic !== undefined));
    if (Array.isArray(range)) return range;
    // What looks like a range may be one revision, as in `HEAD:a..b`.
    const found = await catchUnresolved(resolve(this.#repo, name), this.#quiet);
    return found instanceof ODBError ? (range ?? found) : { hexsha: found.hexsha, isExcluded: name !== arg, name };
  }

  async #show({ hexsha, isExcluded, name }: Tip): Promise<void> {
    this.#default = undefined;
    let text: string | undefined = name;
    if (name === undefined || !(this.#symbolic || this.#abbrevRef)) text = (await this.#abbreviate?.(hexsha)) ?? hexsha;
    else if (this.#abbrevRef || this.#symbolic === 'full') text = await this.#refNameOf(name);
    if (text !== undefined) this.#print(isExcluded === this.#not ? text : `^${text}`);
  }

  /** Returns the name of the ref that a revision refers to, if it is a ref. */
  async #refNameOf(revision: string): Promise<string | undefined> {
    let name = revision === '@' ? 'HEAD' : revision;
    // Only a plain `<name>@{...}` can expand to a ref: `@{u}:file@{u}` cannot.
    if (/^[^:^~]*@\{[^:^~]*\}$/.test(name)) {
      name = await (await import('../../repo/revisions/at-marks.js')).expandMarks(this.#repo, name, revision);
    }
    const found: string[] = [];
    for await (const ref of refsNamed(this.#repo.refs, name)) found.push(ref.target ?? ref.name);
    if (found.length > 1 && this.#defaultAbbrevMode() === 'strict') {
      return void printError(`warning: '${revision}' could be ${found.join(' or ')}, so no name is printed`);
    }
    const [full] = found;
    return full && this.#abbrevRef ? shortenRefName(this.#repo.refs, full, this.#abbrevRef === 'strict') : full;
  }

  #defaultAbbrevMode(): 'strict' | 'loose' {
    return this.#repo.layout?.config.getBoolean('core.warnambiguousrefs') === false ? 'loose' : 'strict';
  }

  async #showDefault(): Promise<boolean> {
    const name = this.#default;
    this.#default = undefined;
    const found = name === undefined ? undefined : await catchUnresolved(resolve(this.#repo, name));
    if (name === undefined || !found || found instanceof ODBError) return false;
    await this.#show({ hexsha: found.hexsha, isExcluded: false, name });
    return true;
  }

  async #echo(args: readonly string[]): Promise<void> {
    await this.#showDefault();
    if (this.#printsNonRevisions) for (const arg of args) this.#print(arg);
  }

  /** Without `--`, every argument from the first non-revision on must be an existing file or a pathspec pattern. */
  async #echoPaths(args: readonly string[], reason: Error): Promise<void> {
    const { here } = new RepositoryPaths(this.#repo, this.#context);
    for (const [at, arg] of args.entries()) {
      await this.#echo([arg]);
      if (!this.#printsNonRevisions) continue;
      if (arg.startsWith('-')) throw new UsageError(`the option '${arg}' goes before any path`);
      const isPattern = /[*?[]|^:\(/.test(arg.replace(/\\./gs, ''));
      if (isPattern || (arg !== '' && ifPresent('examine', arg, () => fs.lstatSync(path.resolve(here, arg))))) continue;
      throw at === 0 ? reason : new BadName(arg, "it follows a path, and is no file; put '--' before paths");
    }
  }

  #fail(reason: Error): number {
    if (this.#quiet) return 1;
    throw reason;
  }

  #print(line: string): void {
    this.#context.out.byteString(`${refNameToKey(line)}\n`);
  }
}

/**
 * Returns the error for a name that does not resolve, and so may be a path. Rethrows the errors that are fatal in git,
 * and those for unsupported revision syntax.
 */
function catchUnresolved<T>(lookUp: Promise<T>, isQuiet = false): Promise<T | ODBError> {
  return lookUp.catch((error: unknown) => {
    if (!isUnresolvedName(error) || error instanceof UnsupportedRevision || error instanceof ReflogTooShort)
      throw error;
    if (error instanceof NoTracking && !isQuiet) throw error;
    return error;
  });
}

export default defineCommand({
  help: `usage: gitdb rev-parse [<option> | <revision> | <range>]... [-- <path>...]

Prints the id that each revision names. Each option acts on the arguments that follow it.

  --verify                     take exactly one revision
  -q, --quiet                  with --verify, exit with 1 in silence if it names nothing
  --short[=<n>]                as --verify, and shorten the id to no fewer than <n> digits
  --symbolic                   print revisions as they were given
  --symbolic-full-name         print the full name of each that is a ref
  --abbrev-ref[=strict|loose]  print the shortest name of each that is a ref
  --default <revision>         use this if no revision is given
  --not                        add ^ to the revisions that lack it, and take it off the others
  --revs-only                  leave out the arguments that are no revisions
  --all, --branches, --tags, --remotes
                               stand for all such refs

  --git-dir, --absolute-git-dir, --git-common-dir, --show-toplevel, --show-prefix, --show-cdup
                               print a path; --path-format=absolute or =relative changes its form
  --is-bare-repository, --is-shallow-repository, --is-inside-work-tree, --is-inside-git-dir
                               print true or false
  --show-object-format, --show-ref-format
                               print the format's name
`,
  options,
  impliedValues: { short: 'auto', 'abbrev-ref': 'strict', 'show-object-format': 'storage' },
  rawArguments: true,

  run: (_, args, context) => withRepository(context, (repo) => new RevParse(repo, context).run([...args])),
});
