import fs from 'node:fs';
import path from 'node:path';
import { ifPresent } from '../../../streams/fs/files.js';
import { BadName, InvalidArgument, ODBError } from '../../object/errors.js';
import { keyOf } from '../../refs/names.js';
import type { Repository } from '../../repo/repository.js';
import { NoTracking, ReflogTooShort, UnsupportedRevision } from '../../repo/revisions/parse.js';
import { refsNamed, shortenRefName } from '../../repo/revisions/ref-names.js';
import { type Options, unsupported } from '../arguments.js';
import { type CommandContext, defineCommand, UsageError, withRepository } from '../command.js';
import { abbreviator, parseDigits } from '../format/abbreviate.js';
import { complain } from '../io/terminal.js';
import { expandRange, type Tip } from '../ranges.js';
import { namesNothing, resolve } from '../resolve.js';
import { type PathFormat, Places } from '../rev-parse/repository-paths.js';

type Answer = string | boolean | undefined;
type Question = (places: Places, format: PathFormat, repo: Repository) => Answer | Promise<Answer>;

/** The options that print a fact about the repository. */
const QUESTIONS: Readonly<Record<string, Question>> = {
  'git-dir': (places, format) => places.gitDir(format),
  'absolute-git-dir': (places) => places.gitDir('absolute'),
  'git-common-dir': (places, format) => places.commonDir(format),
  'show-toplevel': (places, format) => places.topLevel(format),
  'show-prefix': (places) => places.prefix ?? '',
  'show-cdup': (places) => places.wayUp(),
  'is-inside-git-dir': (places) => places.isInsideGitDir,
  'is-inside-work-tree': (places) => places.prefix !== undefined,
  'is-bare-repository': (places) => places.isBare,
  'is-shallow-repository': async (_places, _format, repo) => (await repo.shallow()).size > 0,
  'show-ref-format': (_places, _format, { layout }) => {
    if (!layout) throw unsupported('--show-ref-format', "this store keeps refs in neither of git's formats");
    return layout.refStorage;
  },
};

/** The options that list refs, with the prefix of those refs. */
const LISTINGS: Readonly<Record<string, string>> = {
  all: '',
  branches: 'refs/heads/',
  tags: 'refs/tags/',
  remotes: 'refs/remotes/',
};

const SWITCHES = ['verify', 'not', 'symbolic', 'symbolic-full-name', 'revs-only'];
const options: Options = {
  ...Object.fromEntries(
    [...Object.keys(QUESTIONS), ...Object.keys(LISTINGS), ...SWITCHES].map((name) => [name, { type: 'boolean' }]),
  ),
  quiet: { type: 'boolean', short: 'q' },
  short: { type: 'string' },
  'abbrev-ref': { type: 'string' },
  'path-format': { type: 'string' },
  'show-object-format': { type: 'string' },
  default: { type: 'string' },
};

/** One run. As in git, each option acts on the arguments that follow it, and is spelled in full. */
class RevParse {
  readonly #repo: Repository;
  readonly #context: CommandContext;
  #verify = false;
  #quiet = false;
  #not = false;
  /** Whether arguments that are no revisions are printed too. */
  #echoes = true;
  #symbolic: 'as given' | 'full' | undefined;
  #abbrevRef: 'strict' | 'loose' | undefined;
  #abbreviate: ((hexsha: string) => Promise<string>) | undefined;
  #pathFormat: PathFormat;
  #default: string | undefined;

  constructor(repo: Repository, context: CommandContext) {
    this.#repo = repo;
    this.#context = context;
  }

  async run(args: string[]): Promise<number> {
    const hasSeparator = args.includes('--');
    const verified: Tip[] = [];
    let takesOptions = true;
    for (let arg; (arg = args.shift()) !== undefined;) {
      if (arg === '--' || (takesOptions && arg === '--end-of-options')) {
        await this.#echo(arg === '--' ? [arg, ...args.splice(0)] : [arg]);
        takesOptions = false;
      } else if (takesOptions && arg.startsWith('-')) {
        await this.#takeOption(arg === '-q' ? '--quiet' : arg, args);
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

  async #takeOption(arg: string, following: string[]): Promise<void> {
    const [, name = '', value] = /^--([^=]+)(?:=(.*))?$/s.exec(arg) ?? [];
    if (!Object.hasOwn(options, name) || (value !== undefined && options[name]!.type === 'boolean')) {
      throw unsupported(`the option '${arg}'`);
    }
    const choice = <const T extends string>(...choices: T[]): T => {
      if (choices.includes(value as T)) return value as T;
      throw new UsageError(`--${name} takes =${choices.join(' or =')}`);
    };
    const repo = this.#repo;
    if (name in QUESTIONS) {
      const answer = await QUESTIONS[name]!(new Places(repo, this.#context), this.#pathFormat, repo);
      if (answer !== undefined) this.#print(`${answer}`);
    } else if (name in LISTINGS) {
      const prefix = LISTINGS[name]!;
      for await (const ref of repo.refs.list(prefix)) {
        await this.#show({ hexsha: ref.hexsha, isExcluded: false, name: ref.name.slice(prefix.length) });
      }
    } else if (name === 'show-object-format') {
      if (value !== undefined) choice('storage', 'input', 'output');
      this.#print(repo.objects.objectFormat);
    } else if (name === 'default') {
      this.#default = value ?? following.shift();
      if (this.#default === undefined) throw new UsageError('--default needs a revision');
    } else if (name === 'short') this.#abbreviate = abbreviator(repo, parseDigits('--short', value ?? 'auto') ?? 0);
    else if (name === 'abbrev-ref')
      this.#abbrevRef = value === undefined ? this.#usualMode() : choice('strict', 'loose');
    else if (name === 'path-format') this.#pathFormat = choice('absolute', 'relative');
    else if (name.startsWith('symbolic')) this.#symbolic = name === 'symbolic' ? 'as given' : 'full';
    else if (name === 'not') this.#not = !this.#not;
    else if (name === 'quiet') this.#quiet = true;
    this.#verify ||= name === 'verify' || name === 'short';
    this.#echoes &&= !this.#verify && name !== 'revs-only';
  }

  /** The tips of a range, a single tip, or why the argument is neither. */
  async #lookUp(arg: string): Promise<Tip[] | Tip | ODBError> {
    const name = arg.replace(/^\^/, '');
    const range = await attempt(expandRange(this.#repo, arg, this.#symbolic !== undefined));
    if (Array.isArray(range)) return range;
    // What looks like a range may be one revision, as in `HEAD:a..b`.
    const found = await attempt(resolve(this.#repo, name), this.#quiet);
    return found instanceof ODBError ? (range ?? found) : { hexsha: found.hexsha, isExcluded: name !== arg, name };
  }

  async #show({ hexsha, isExcluded, name }: Tip): Promise<void> {
    this.#default = undefined;
    let text: string | undefined = name;
    if (name === undefined || !(this.#symbolic || this.#abbrevRef)) text = (await this.#abbreviate?.(hexsha)) ?? hexsha;
    else if (this.#abbrevRef || this.#symbolic === 'full') text = await this.#refOf(name);
    if (text !== undefined) this.#print(isExcluded === this.#not ? text : `^${text}`);
  }

  /** The name of the ref that a revision is, if it is one. */
  async #refOf(revision: string): Promise<string | undefined> {
    let name = revision === '@' ? 'HEAD' : revision;
    // Only a revision that ends in a mark can be a ref: `@{u}:file@{u}` is none.
    if (/^[^:^~]*@\{[^:^~]*\}$/.test(name)) {
      name = await (await import('../../repo/revisions/at-marks.js')).expandMarks(this.#repo, name, revision);
    }
    const found: string[] = [];
    for await (const ref of refsNamed(this.#repo.refs, name)) found.push(ref.target ?? ref.name);
    if (found.length > 1 && this.#usualMode() === 'strict') {
      return void complain(`warning: '${revision}' could be ${found.join(' or ')}, so no name is printed`);
    }
    const [full] = found;
    return full && this.#abbrevRef ? shortenRefName(this.#repo.refs, full, this.#abbrevRef === 'strict') : full;
  }

  #usualMode(): 'strict' | 'loose' {
    return this.#repo.layout?.config.getBoolean('core.warnambiguousrefs') === false ? 'loose' : 'strict';
  }

  async #showDefault(): Promise<boolean> {
    const name = this.#default;
    this.#default = undefined;
    const found = name === undefined ? undefined : await attempt(resolve(this.#repo, name));
    if (name === undefined || !found || found instanceof ODBError) return false;
    await this.#show({ hexsha: found.hexsha, isExcluded: false, name });
    return true;
  }

  async #echo(args: readonly string[]): Promise<void> {
    await this.#showDefault();
    if (this.#echoes) for (const arg of args) this.#print(arg);
  }

  /** Without `--`, the arguments from the first that is no revision must be files or patterns. */
  async #echoPaths(args: readonly string[], reason: Error): Promise<void> {
    const { here } = new Places(this.#repo, this.#context);
    for (const [at, arg] of args.entries()) {
      await this.#echo([arg]);
      if (!this.#echoes) continue;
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
    this.#context.out.byteString(`${keyOf(line)}\n`);
  }
}

/**
 * Returns the error for a name that leads nowhere, and so may be a path. It throws the errors at which git stops at
 * once, and that for a revision which we cannot look up.
 */
function attempt<T>(lookUp: Promise<T>, isQuiet = false): Promise<T | ODBError> {
  return lookUp.catch((error: unknown) => {
    if (!namesNothing(error) || error instanceof UnsupportedRevision || error instanceof ReflogTooShort) throw error;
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
  parsesItself: true,

  run: (_, args, context) => withRepository(context, (repo) => new RevParse(repo, context).run([...args])),
});
