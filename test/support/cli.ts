import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { fileURLToPath } from 'node:url';
import { COMMANDS } from '../../lib/cli/command-table.js';
import { Output } from '../../lib/cli/io/output.js';
import { git, gitEnv, tryGit } from './git.js';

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

/** Until the function that it returns is called, descriptor 0 gives `input`, and descriptor 2 adds to `complaints`. */
function standInForDescriptors(input, complaints) {
  const { readSync, writeSync } = fs;
  let taken = 0;
  fs.readSync = (fd, buffer, ...rest) => {
    if (fd !== 0) return readSync(fd, buffer, ...rest);
    const length = input.copy(buffer, 0, taken);
    taken += length;
    return length;
  };
  fs.writeSync = (fd, bytes, ...rest) => {
    if (fd !== 2) return writeSync(fd, bytes, ...rest);
    complaints.push(bytes);
    return bytes.length;
  };
  return () => Object.assign(fs, { readSync, writeSync });
}

/**
 * Runs one command's code in this process, which is many times faster. Returns `{ status, stdout }`, or
 * `{ error, stdout }` if it threw. Only a run with `input` has standard input, though not as `process.stdin`, and
 * returns `stderr` too. It must not overlap another.
 */
export async function runCommand(location, [name, ...args], { input, env } = {}) {
  const [chunks, complaints] = [[], []];
  const out = new Output((bytes, end) => chunks.push(Buffer.from(bytes.subarray(0, end))));
  const command = (await COMMANDS.get(name).load()).default;
  const restore = input === undefined ? undefined : standInForDescriptors(Buffer.from(input), complaints);
  const outcome = await command(args, { name, location, env: { ...gitEnv, ...env }, out }).then(
    (status) => ({ status }),
    (error) => ({ error }),
  );
  restore?.();
  out.flush();
  return { ...outcome, stdout: Buffer.concat(chunks), ...(restore && { stderr: complaints.join('') }) };
}

/** The output and the exit status of a run of either program, with every kind of failure as 128. */
export function outcomeOf({ error, status = 128, stdout }) {
  // A refusal is a typed error or a usage error. Anything else is a fault of ours.
  if (error && !/^(ERR_|EPIPE)/.test(error.code) && !('command' in error)) throw error;
  return { status: Math.min(status, 128), stdout: stdout.toString('latin1') };
}

/** Checks output and exit status against git's. */
export async function assertLikeGit(cwd, args, { input = '', env } = {}) {
  const theirs = tryGit(cwd, args, { input, env });
  const needsProcess = input.length > 0 && args[0] === 'index-pack';
  const ours = await (needsProcess ? tryGitdb : runCommand)(cwd, args, { input, env });
  assert.deepEqual({ args, ...outcomeOf(ours) }, { args, ...outcomeOf(theirs) });
}

/** Runs `assertLikeGit` on each command line, whose arguments are parted by spaces. */
export async function assertEachLikeGit(cwd, command, lines, options) {
  for (const line of lines) await assertLikeGit(cwd, [command, ...line.split(' ').filter(Boolean)], options);
}

let gitVersion;

/** Whether the git on the PATH is 2.<minor> or newer. */
export function gitIsAtLeast(minor) {
  gitVersion ??= git('.', ['version']).match(/\d+/g).map(Number);
  return gitVersion[0] > 2 || gitVersion[1] >= minor;
}
