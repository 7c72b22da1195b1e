import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { PassThrough, type Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { ENVIRONMENT } from './git.js';
import type { Command } from './workload.js';

export interface Cost {
  readonly seconds: number;
  /** Peak resident memory. Absent without GNU time. */
  readonly peakMiB: number | undefined;
}

// Only the parent gets a child's exact peak RSS, and Node does not expose it. The parent must also be small, since the
// kernel counts what the child held between fork and exec.
export const GNU_TIME = ['time', 'gtime'].find((name) => spawnSync(name, ['-f', '%M', 'true']).status === 0);

/**
 * Runs a command, which must succeed. Its output goes to the null device unless `consume` takes it.
 * @param folder For the harness's own files.
 */
export async function runProcess(
  command: Command,
  folder: string,
  consume?: (output: Readable) => Promise<unknown>,
): Promise<Cost> {
  const peakFile = path.join(folder, 'peak');
  const [program, ...args] = [
    ...(GNU_TIME ? [GNU_TIME, '-f', '%M', '-o', peakFile] : []),
    command.program,
    ...command.args,
  ];
  const input = command.input === undefined ? 'ignore' : fs.openSync(command.input, 'r');
  const start = performance.now();
  const child = spawn(program!, args, {
    cwd: command.cwd,
    env: { ...ENVIRONMENT, ...command.env },
    stdio: [input, consume ? 'pipe' : 'ignore', 'pipe'],
  });
  if (input !== 'ignore') fs.closeSync(input);
  const stderr = text(child.stderr!);
  const exited = once(child, 'exit').then(() => (performance.now() - start) / 1000);

  let consumeError: Error | undefined;
  if (consume) {
    const output = child.stdout!.pipe(new PassThrough(), { end: false });
    child.once('close', () => output.end());
    await consume(output).catch((error: Error) => (consumeError = error));
    child.stdout!.unpipe().resume();
  }
  const seconds = await exited;
  if (child.exitCode !== 0)
    throw new Error(`exit ${child.exitCode ?? child.signalCode}: ${errorSummary(await stderr)}`);
  if (consumeError) throw consumeError;
  return { seconds, peakMiB: GNU_TIME ? Number(fs.readFileSync(peakFile, 'utf8')) / 1024 : undefined };
}

/** The line of a stack trace that names the error, or else the last. */
function errorSummary(stderr: string): string {
  const lines = stderr.trim().split('\n');
  return (lines.findLast((line) => /^[\w.]*Error\b|^\S+ \[\w*Error\]/.test(line)) ?? lines.at(-1)!).slice(0, 200);
}
