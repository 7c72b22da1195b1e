import { withoutLocationVariables } from '../open/init.js';
import type { Repository } from '../repo/repository.js';
import { type CommandContext, withRepository } from './command.js';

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
