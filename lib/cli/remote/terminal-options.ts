import { isatty } from 'node:tty';
import type { RemoteOptions } from '../../client/options.js';
import { parseBoolean } from '../../gitdir/config/config.js';
import type { Environment } from '../../gitdir/environment.js';
import { STDERR, STDIN } from '../io/descriptors.js';
import { writeStandardError } from '../io/terminal.js';

/** Shows the server's messages, and asks for credentials, as far as there is a terminal. */
export function terminalOptions(env: Environment, isQuiet: boolean | undefined): RemoteOptions {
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
