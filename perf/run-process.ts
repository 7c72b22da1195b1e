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

// Only a parent learns a child's exact peak, and Node does not pass it on. The parent must also be small, since the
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
  const complaint = text(child.stderr!);
  const exited = once(child, 'exit').then(() => (performance.now() - start) / 1000);

  let fault: Error | undefined;
  if (consume) {
    const output = child.stdout!.pipe(new PassThrough(), { end: false });
    child.once('close', () => output.end());
    await consume(output).catch((error: Error) => (fault = error));
    child.stdout!.unpipe().resume();
  }
  const seconds = await exited;
  if (child.exitCode !== 0) throw new Error(`exit ${child.exitCode ?? child.signalCode}: ${gistOf(await complaint)}`);
  if (fault) throw fault;
  return { seconds, peakMiB: GNU_TIME ? Number(fs.readFileSync(peakFile, 'utf8')) / 1024 : undefined };
}

/** The line of a stack trace that names the error, or else the last. */
function gistOf(complaint: string): string {
  const lines = complaint.trim().split('\n');
  return (lines.findLast((line) => /^[\w.]*Error\b|^\S+ \[\w*Error\]/.test(line)) ?? lines.at(-1)!).slice(0, 200);
}
