import { createInterface } from 'node:readline';
import { Writable } from 'node:stream';
import { writeStandardError } from '../io/terminal.js';

/** Asks on the terminal. Resolves to `undefined` at the end of the input. */
export function promptOnTerminal(
  question: string,
  isSecret: boolean,
  signal?: AbortSignal,
): Promise<string | undefined> {
  // Readline echoes what is typed to its output, so a secret gets one that shows nothing.
  const output = isSecret ? new Writable({ write: (_chunk, _encoding, done) => done() }) : process.stderr;
  const lines = createInterface({ input: process.stdin, output, terminal: true, historySize: 0, signal });
  if (isSecret) writeStandardError(question);
  let isAnswered = false;
  return new Promise((resolve) => {
    lines.on('close', () => {
      if (isSecret || !isAnswered) writeStandardError('\n');
      resolve(undefined);
    });
    lines.on('SIGINT', () => {
      lines.close();
      // A real signal would reach its listeners only after the command had failed for want of an answer.
      if (!process.emit('SIGINT', 'SIGINT')) process.kill(process.pid, 'SIGINT');
    });
    lines.question(question, (answer) => {
      isAnswered = true;
      resolve(answer);
      lines.close();
    });
  });
}
