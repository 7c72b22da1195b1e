import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import os from 'node:os';
import { createInterface } from 'node:readline';
import { pipeline } from 'node:stream/promises';

/** Isolates git from user and system config, and disables replace refs. */
export const ENVIRONMENT: NodeJS.ProcessEnv = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(GIT_|NODE_)/.test(name))),
  GIT_CONFIG_GLOBAL: os.devNull,
  GIT_CONFIG_NOSYSTEM: '1',
  GIT_NO_REPLACE_OBJECTS: '1',
};

/** Runs git, which must succeed, and returns its short output. */
export function git(cwd: string, ...args: string[]): string {
  const { error, status, stdout, stderr } = spawnSync('git', args, { cwd, env: ENVIRONMENT, encoding: 'utf8' });
  if (error) throw new Error(`cannot run git: ${error.message}`);
  if (status !== 0) throw new Error(`git ${args[0]}: ${stderr.trim()}`);
  return stdout.trim();
}

/** Runs git with an input or an output of any length. */
export async function* gitLines(
  cwd: string,
  args: string[],
  input: Iterable<Uint8Array | string> | AsyncIterable<Uint8Array> = [],
): AsyncGenerator<string, void> {
  const child = spawn('git', args, { cwd, env: ENVIRONMENT, stdio: ['pipe', 'pipe', 'inherit'] });
  const ended = Promise.allSettled([once(child, 'close'), pipeline(input, child.stdin)]);
  yield* createInterface({ input: child.stdout });
  const [, inputResult] = await ended;
  if (child.exitCode !== 0) throw new Error(`git ${args[0]} failed`);
  if (inputResult.status === 'rejected') throw inputResult.reason;
}

export async function gitAll(...call: Parameters<typeof gitLines>): Promise<string[]> {
  const lines: string[] = [];
  for await (const line of gitLines(...call)) lines.push(line);
  return lines;
}

export function initBare(folder: string): string {
  git(os.tmpdir(), 'init', '-q', '--bare', '--template=', '-b', 'main', folder);
  return folder;
}
