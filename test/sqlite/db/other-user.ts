import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { projectRoot } from '../../docs/pages.js';

const PROGRAM = `
  import * as gitdb from './dist/lib/index.js';
  import * as sqlite from './dist/lib/sqlite/index.js';
  import { loadDriver } from './dist/lib/sqlite/db/driver.js';
  import fs from 'node:fs';
  const { uid, file, effectiveOnly } = JSON.parse(process.argv[1]);
  process.setgroups([uid]);
  process[effectiveOnly ? 'setegid' : 'setgid'](uid);
  process[effectiveOnly ? 'seteuid' : 'setuid'](uid);
  const blob = (text) => new gitdb.IStream('blob', Buffer.byteLength(text), Buffer.from(text));
  const scope = { ...gitdb, ...sqlite, loadDriver, fs, file, blob };
  process.on('message', ({ code, values }) =>
    (async () => eval(code)(scope, ...values))().then(
      (value) => process.send({ value }),
      ({ message, code }) => process.send({ error: { message, code } }),
    ),
  );`;

/** A folder that every user can read, with the built package in it: the project's own may be private. */
export function publicInstall() {
  const folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'gitdb-users-')));
  fs.chmodSync(folder, 0o755);
  const peers = ['@photostructure/sqlite', 'node-gyp-build'].map((name) => `node_modules/${name}`);
  const filter = (name) => !/\.(d\.ts|c)$/.test(name);
  for (const name of [
    'package.json',
    'dist/lib',
    'dist/streams',
    ...peers.filter((name) => fs.existsSync(path.join(projectRoot, name))),
  ]) {
    fs.cpSync(path.join(projectRoot, name), path.join(folder, name), { recursive: true, filter });
  }
  return folder;
}

/**
 * A process of another user. `run(f, ...values)` calls `f(scope, ...values)` there; `scope` has the package's exports, and
 * keeps what is put in it. With `readOnlyMount`, that path is bound read-only in a mount namespace of the process's own.
 */
export function startUser(install, options) {
  const node = [process.execPath, '--input-type=module', '-e', PROGRAM, JSON.stringify(options)];
  const mount = ['unshare', '--mount', 'sh', '-c', 'mount --bind -o ro "$0" "$0" && exec "$@"', options.readOnlyMount];
  const [command, ...args] = options.readOnlyMount ? [...mount, ...node] : node;
  const child = spawn(command, args, { cwd: install, stdio: ['ignore', 'inherit', 'inherit', 'ipc'] });
  const exited = once(child, 'exit');
  return {
    async run(f, ...values) {
      // The test loader wraps named functions in `__name`.
      child.send({ code: `const __name = (f) => f; (${f})`, values });
      const [{ value, error }] = await once(child, 'message');
      if (error) throw Object.assign(new Error(error.message), error);
      return value;
    },
    kill() {
      child.kill('SIGKILL');
      return exited;
    },
  };
}
