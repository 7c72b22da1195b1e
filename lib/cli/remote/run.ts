import { isatty } from 'node:tty';
import type { RemoteOptions } from '../../client/options.js';
import { parseBoolean } from '../../gitdir/config/config.js';
import type { CommandContext } from '../command.js';
import { STDERR, STDIN } from '../io/descriptors.js';
import { interruptibly } from '../io/interrupt.js';
import { withProgress } from '../io/progress.js';
import { writeStandardError } from '../io/terminal.js';

/** Runs the work of a command that talks to a remote, with Ctrl-C, progress and the server's messages seen to. */
export function withRemoteOptions<T>(
  context: CommandContext,
  isQuiet: boolean | undefined,
  work: (options: RemoteOptions) => Promise<T>,
): Promise<T> {
  const options = terminalOptions(context, isQuiet);
  return interruptibly((signal) =>
    isQuiet ? work({ ...options, signal }) : withProgress((onProgress) => work({ ...options, signal, onProgress })),
  );
}

export function terminalOptions({ env }: CommandContext, isQuiet: boolean | undefined): RemoteOptions {
  const isTerminal = isatty(STDERR) && env.TERM !== 'dumb';
  const onMessage = (line: string): void => {
    if (isTerminal) writeStandardError(`\r\x1b[Kremote: ${line}`);
    else if (line.endsWith('\n')) writeStandardError(`remote: ${line}`);
  };
  const mayPrompt = isatty(STDIN) && isatty(STDERR) && parseBoolean(env.GIT_TERMINAL_PROMPT ?? '1') !== false;
  const prompt: RemoteOptions['prompt'] = mayPrompt
    ? async (...args) => (await import('./prompt.js')).promptOnTerminal(...args)
    : undefined;
  // A hook's reasons come as messages, so they are shown even when progress is not.
  return { env, prompt, onMessage, serverProgress: isTerminal && !isQuiet };
}
