// Node starts a program by forking itself, which in a process as large as a test runner costs several times what a
// short run of git does. So one small shell stays alive and starts the programs.
import { spawn, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { tempFolder } from './temp.js';

// Some tests run git from inside a replacement for one of these.
const { closeSync, existsSync, fstatSync, openSync, readSync, unlinkSync, writeSync } = fs;

let shell;

/** Named pipes, because Node cannot wait synchronously on a child's own. The shell ends when they close. */
function startShell() {
  const folder = tempFolder();
  if (spawnSync('mkfifo', ['commands', 'statuses'], { cwd: folder }).status !== 0) return false;
  spawn('sh', ['-c', 'exec sh <commands >statuses'], { cwd: folder, stdio: 'ignore' }).unref();
  const commands = openSync(path.join(folder, 'commands'), 'w');
  return { folder, commands, statuses: openSync(path.join(folder, 'statuses'), 'r') };
}

const quote = (word) => `'${String(word).replaceAll("'", "'\\''")}'`;

function writeAll(fd, content) {
  const bytes = Buffer.from(content);
  for (let done = 0; done < bytes.length;) done += writeSync(fd, bytes, done);
}

function putFile(name, content) {
  const fd = openSync(path.join(shell.folder, name), 'wx');
  writeAll(fd, content);
  closeSync(fd);
}

function takeFile(name) {
  const file = path.join(shell.folder, name);
  const fd = openSync(file, 'r');
  const bytes = Buffer.allocUnsafe(fstatSync(fd).size);
  for (let done = 0; done < bytes.length;) done += readSync(fd, bytes.subarray(done));
  closeSync(fd);
  unlinkSync(file);
  return bytes;
}

/** As `spawnSync`, whatever the outcome: `{ status, stdout, stderr }`, the last two as Buffers. */
export function launch(program, args, { cwd, input = '', env }) {
  // A long run removes the temporary folders as it goes.
  if (shell && !existsSync(shell.folder)) {
    for (const fd of [shell.commands, shell.statuses]) closeSync(fd);
    shell = undefined;
  }
  shell ??= process.platform !== 'win32' && startShell();
  if (!shell) {
    const result = spawnSync(program, args, { cwd, input, env, maxBuffer: 2 ** 30 });
    if (result.error && result.error.code !== 'EPIPE') throw result.error;
    return result;
  }

  const variables = Object.entries(env).flatMap(([name, value]) => (value === undefined ? [] : `${name}=${value}`));
  const words = ['env', '-i', ...variables, program, ...args].map(quote).join(' ');
  const setUp = `umask ${process.umask().toString(8)}; cd -P ${quote(path.resolve(cwd))} || exit 127`;
  // Through a pipe, since git treats a file on its standard input differently.
  const feed = input.length > 0 ? 'cat stdin |' : ': |';
  if (input.length > 0) putFile('stdin', input);
  writeAll(shell.commands, `${feed} (${setUp}; exec ${words}) >stdout 2>stderr; echo $?\n`);

  const reply = Buffer.alloc(8);
  const status = parseInt(reply.toString('latin1', 0, readSync(shell.statuses, reply)));
  if (Number.isNaN(status)) throw new Error(`the shell that starts ${program} has ended`);
  if (input.length > 0) unlinkSync(path.join(shell.folder, 'stdin'));
  const [stdout, stderr] = ['stdout', 'stderr'].map(takeFile);
  if (status === 126 || status === 127) throw new Error(`cannot run ${program} in ${cwd}: ${stderr}`);
  return { status, stdout, stderr };
}
