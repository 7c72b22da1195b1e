import type { Environment } from '../gitdir/environment.js';
import { describeMissingAlternate, LimitExceeded, NotARepository } from '../object/errors.js';
import type { Repository } from '../repo/repository.js';
import {
  type Flags,
  type GivenOption,
  isGiven,
  type Options,
  parseArguments,
  type Syntax,
  UsageError,
} from './arguments.js';
import type { Output } from './io/output.js';
import { printError } from './io/terminal.js';

export { type Flags, UsageError };

export interface CommandContext {
  readonly name: string;
  /** The value of `-C`. */
  readonly location: string;
  readonly env: Environment;
  /** The part of `--memory` that is for the library, in bytes. */
  readonly memory?: number | undefined;
  /** Whether `--lazy-fetch` was given. */
  readonly lazyFetch?: boolean | undefined;
  /** Collects garbage as `--memory` would at this size. Absent if that was given, or the process is not the command's. */
  readonly limitGarbage?: ((memory: number) => Promise<unknown>) | undefined;
  readonly out: Output;
}

/** Runs with the arguments that follow the command's name, and resolves to the exit status. */
export type Command = (args: string[], context: CommandContext) => Promise<number>;

export interface CommandDefinition<O extends Options> extends Syntax<O> {
  readonly help: string;
  /** For order-dependent options: skips parsing, so `run` gets no flags, and every argument as an operand. */
  readonly rawArguments?: boolean;
  /** Resolves to the exit status, or to nothing for success. */
  run(
    flags: Flags<O>,
    operands: string[],
    context: CommandContext,
    given: readonly GivenOption[],
  ): Promise<number | void>;
}

export function defineCommand<const O extends Options>(
  definition: CommandDefinition<O>,
): Command & { readonly definition: CommandDefinition<O> } {
  const command: Command = async (args, context) => {
    try {
      const isVerbatim = definition.rawArguments && args[0] !== '-h' && args[0] !== '--help';
      const { values, operands, given } = isVerbatim
        ? { values: {}, operands: args, given: [] }
        : parseArguments(args, definition);
      if (!('help' in values && values.help))
        return (await definition.run(values as Flags<O>, operands, context, given)) ?? 0;
      context.out.text(definition.help);
      return 0;
    } catch (error) {
      if (error instanceof UsageError) error.command = context.name;
      if (error instanceof LimitExceeded) nameFlagForLimit(error, definition.options);
      throw error;
    }
  };
  return Object.assign(command, { definition });
}

/** Rewrites the option in the error's advice as the command's flag, if it has one: `maxEntries` as `--max-entries`. */
function nameFlagForLimit(error: LimitExceeded, options: Options): void {
  const flag = error.option?.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
  if (flag && flag in options) error.message = error.message.replace(`the option ${error.option}`, `--${flag}`);
}

/** Throws if more than one of these mutually exclusive options is given. */
export function requireAtMostOne<F extends object>(flags: F, names: readonly (keyof F & string)[]): void {
  const given = names.filter((name) => isGiven(flags[name])).map((name) => (name[1] ? `--${name}` : `-${name}`));
  if (given.length > 1) throw new UsageError(`${given.join(' and ')} cannot be used together`);
}

/** Throws if there is any operand, for commands that work on the whole repository. */
export function refuseOperands({ name }: CommandContext, [operand]: readonly string[]): void {
  if (operand !== undefined) throw new UsageError(`${name} takes no '${operand}'; name a repository with gitdb -C`);
}

/** Parses an option that takes a whole number. */
export function parseCount(option: string, text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (/^\d+$/.test(text) && Number.isSafeInteger(Number(text))) return Number(text);
  throw new UsageError(`${option} takes a whole number, not '${text}'`);
}

/** Parses `--object-format`. */
export function parseObjectFormat(text: string | undefined): 'sha1' | 'sha256' | undefined {
  if (text === undefined || text === 'sha1' || text === 'sha256') return text;
  throw new UsageError(`--object-format takes sha1 or sha256, not '${text}'`);
}

/** As in git, a relative path is resolved against the previous `-C`, if that is a folder. A URL is used as it is. */
export function resolveLocation(previous: string | undefined, next: string): string {
  if (previous === undefined || previous === '.' || /^(\w\w+:|[a-z][\w+.-]+:\/\/)/i.test(next)) return next || '.';
  const isFolder = process.getBuiltinModule('node:fs').existsSync(`${previous}/.`);
  return isFolder ? process.getBuiltinModule('node:path').resolve(previous, next) : next;
}

/** Opens the repository at `-C` for the duration of `use`. `defaultMemory` sizes its caches unless `--memory` does. */
export async function withRepository<T>(
  context: CommandContext,
  use: (repo: Repository) => Promise<T>,
  defaultMemory?: number,
): Promise<T> {
  const { openRepository } = await import('../open/open.js');
  const { location, env, memory } = context;
  let repo = await openRepository(location, { env, memory, defaultMemory }).catch(async (error: unknown) => {
    if (error instanceof NotARepository) (await import('./bucket-folder.js')).refuseBucketFolder(location);
    throw error;
  });
  try {
    if (context.lazyFetch) repo = (await import('./remote/lazy-fetch.js')).withLazyFetch(repo, env);
    const result = await use(repo);
    // Warn as git does: otherwise a listing would be silently incomplete.
    const missing = repo.objects.lookup.sourceSet.missingAlternate?.();
    if (missing !== undefined) printError(`warning: ${describeMissingAlternate(missing)}`);
    return result;
  } finally {
    await repo.close();
  }
}
