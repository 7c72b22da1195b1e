import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { COMMANDS } from '../../lib/cli/command-table.js';
import { Output } from '../../lib/cli/output.js';
import { gitEnv, tryGit } from './git.js';

/** The built command. `npm test` builds it first. */
export const mainScript = fileURLToPath(new URL('../../dist/bundle/lib/cli/main.js', import.meta.url));

/** Runs the command whatever the outcome: `{ status, stdout, stderr }`, the last two as Buffers. */
export function tryGitdb(cwd, args, { input, env, stdio } = {}) {
  const options = { cwd, input, stdio, env: { ...gitEnv, ...env }, maxBuffer: 2 ** 30 };
  const result = spawnSync(process.execPath, [mainScript, ...args], options);
  if (result.error && result.error.code !== 'EPIPE') throw result.error;
  return result;
}

/** Runs the command, which must succeed, and returns its standard output. */
export function gitdbBytes(cwd, args, options) {
  const { status, stdout, stderr } = tryGitdb(cwd, args, options);
  if (status !== 0) throw new Error(`gitdb ${args.join(' ')} failed: ${stderr}`);
  return stdout;
}

/** As `gitdbBytes`, as text without the final line end. */
export function gitdb(cwd, args, options) {
  return gitdbBytes(cwd, args, options).toString().replace(/\n$/, '');
}

/** Starts the command, and returns the child process. */
export function startGitdb(cwd, args, { env } = {}) {
  return spawn(process.execPath, [mainScript, ...args], { cwd, env: { ...gitEnv, ...env } });
}

/** Checks that a run failed with `status`, and said why in one line that matches `cause`. */
export function assertFailure(result, status, cause) {
  assert.match(result.stderr.toString(), /^gitdb: [^\n]+\n$/);
  assert.match(result.stderr.toString(), cause);
  assert.equal(result.status, status);
}

/**
 * Runs one command's code in this process, which is many times faster, but has no standard input.
 * Returns `{ status, stdout }`, or `{ error, stdout }` if it threw.
 */
export async function runCommand(location, [name, ...args]) {
  const chunks = [];
  const out = new Output((bytes, end) => chunks.push(Buffer.from(bytes.subarray(0, end))));
  const command = (await COMMANDS.get(name).load()).default;
  const outcome = await command(args, { name, location, env: {}, out }).then(
    (status) => ({ status }),
    (error) => ({ error }),
  );
  out.flush();
  return { ...outcome, stdout: Buffer.concat(chunks) };
}

/** Checks output and exit status against git's. With `input`, the command runs as a process. */
export async function assertLikeGit(cwd, args, { input } = {}) {
  const theirs = tryGit(cwd, args, { input });
  const ours = input === undefined ? await runCommand(cwd, args) : tryGitdb(cwd, args, { input });
  // A refusal is a typed error or a usage error. Anything else is a fault of ours.
  if (ours.error && !ours.error.code?.startsWith('ERR_') && !('command' in ours.error)) throw ours.error;
  const describe = ({ status = 128, stdout }) => ({
    args,
    status: Math.min(status, 128),
    stdout: stdout.toString('latin1'),
  });
  assert.deepEqual(describe(ours), describe(theirs));
}
