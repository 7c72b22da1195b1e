import { createInterface } from 'node:readline';
import { Writable } from 'node:stream';
import { writeStandardError } from '../io/terminal.js';

/** Asks on the terminal. Resolves to `undefined` at the end of the input. */
export function promptOnTerminal(question: string, isSecret: boolean): Promise<string | undefined> {
  // Readline echoes what is typed to its output, so a secret gets one that shows nothing.
  const output = isSecret ? new Writable({ write: (_chunk, _encoding, done) => done() }) : process.stderr;
  const lines = createInterface({ input: process.stdin, output, terminal: true, historySize: 0 });
  if (isSecret) writeStandardError(question);
  return new Promise((resolve) => {
    lines.on('close', () => {
      if (isSecret) writeStandardError('\n');
      resolve(undefined);
    });
    lines.on('SIGINT', () => {
      lines.close();
      process.kill(process.pid, 'SIGINT');
    });
    lines.question(question, (answer) => {
      resolve(answer);
      lines.close();
    });
  });
}
