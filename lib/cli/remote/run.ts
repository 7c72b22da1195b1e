import type { RemoteOptions } from '../../client/options.js';
import type { CommandContext } from '../command.js';
import { interruptibly } from '../io/interrupt.js';
import { withProgress } from '../io/progress.js';
import { terminalOptions } from './terminal-options.js';

/** Runs the work of a command that talks to a remote, with Ctrl-C, progress and the server's messages seen to. */
export function withRemoteOptions<T>(
  context: CommandContext,
  isQuiet: boolean | undefined,
  work: (options: RemoteOptions) => Promise<T>,
): Promise<T> {
  const options = terminalOptions(context.env, isQuiet);
  return interruptibly((signal) =>
    isQuiet ? work({ ...options, signal }) : withProgress((onProgress) => work({ ...options, signal, onProgress })),
  );
}
