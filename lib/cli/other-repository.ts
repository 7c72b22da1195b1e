import { withoutLocationVariables } from '../open/init.js';
import { MIN_MEMORY } from '../pack/resources.js';
import type { Repository } from '../repo/repository.js';
import { type CommandContext, withRepository } from './command.js';

/** For a command that opens two repositories: the context of the one that gets this part of `--memory`. */
export function withMemoryShare(context: CommandContext, share: number): CommandContext {
  return { ...context, memory: context.memory && Math.max(Math.floor(context.memory * share), MIN_MEMORY) };
}

/**
 * Opens a repository that an argument names, for the duration of `use`. `GIT_DIR` and similar variables do not apply to
 * it.
 */
export function withOtherRepository<T>(
  context: CommandContext,
  location: string,
  use: (repo: Repository) => Promise<T>,
): Promise<T> {
  const env = withoutLocationVariables(context.env) ?? {};
  return withRepository({ ...context, location, env }, use);
}
