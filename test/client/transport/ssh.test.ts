import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { fetch, listRemote } from '../../../lib/client/index.js';
import { initRepository } from '../../../lib/index.js';
import { tryGit } from '../../support/git.js';
import { tempFolder } from '../../support/temp.js';
import { env } from '../support.js';

describe('the SSH transport', () => {
  it('gives ssh the arguments that git gives it', async () => {
    const folder = tempFolder();
    const [program, log] = [path.join(folder, 'ssh'), path.join(folder, 'log')];
    fs.writeFileSync(
      program,
      `#!/bin/sh\nprintf '%s\\n' "$@" >"${log}"\necho 'Permission denied (publickey).' >&2\nexit 255\n`,
      { mode: 0o755 },
    );
    const urls = [
      'host:a/b.git',
      "me@host:it's $(x)!",
      'ssh://me@host:2222/~you/a%20b',
      'ssh://[::1]:22/x',
      'git+ssh://host/x',
    ];
    for (const [at, url] of urls.entries()) {
      const variables =
        at % 2 ? { GIT_SSH_COMMAND: `"${program}" -i key` } : { GIT_SSH_COMMAND: undefined, GIT_SSH: program };
      tryGit(folder, ['-c', 'protocol.version=2', 'ls-remote', url], { env: variables });
      const expected = fs.readFileSync(log, 'utf8');
      fs.rmSync(log);
      await assert.rejects(listRemote(url, { env: { ...env, ...variables } }), {
        reason: 'unauthorized',
        message: /publickey/,
      });
      assert.equal(fs.readFileSync(log, 'utf8'), expected);
    }
  });

  it('lets no address become an option, and runs no helper', async () => {
    const urls = [
      'ssh://-oProxyCommand=x/y',
      '-oProxyCommand=x:y',
      'ssh://%2DoX/y',
      '-u@host:y',
      'host:-x',
      'ssh://a`b`/y',
      'ssh://h:-1/y',
    ];
    for (const url of urls) await assert.rejects(listRemote(url, { env }), { code: 'ERR_INVALID_ARGUMENT' }, url);
    for (const url of ['ext::sh -c x', 'git://host/x']) await assert.rejects(listRemote(url, { env }), /no transport/);
  });

  it('runs no program that a SQLite file names', async () => {
    await using repo = await initRepository(path.join(tempFolder(), 'downloaded.db'));
    await repo.maintenance.appendConfig('[core]\nsshCommand = false\n');
    await assert.rejects(
      fetch(repo, 'host:x', { env: { ...env, GIT_SSH_COMMAND: undefined } }),
      /sets core.sshCommand/,
    );
  });

  it('ends the program of GIT_SSH_COMMAND, not only its shell', async () => {
    const [controller, script] = [new AbortController(), path.join(tempFolder(), 'ssh')];
    // It advertises its process id as an invalid ref name, which comes back as a message.
    fs.writeFileSync(script, `printf '0037%040d %010d0000' 0 $$; exec sleep 100`);
    let pid;
    const onMessage = (line) => ((pid = Number(/\d+/.exec(line)[0])), controller.abort());
    const options = { env: { ...env, GIT_SSH_COMMAND: `sh "${script}"` }, onMessage, signal: controller.signal };
    await listRemote('host:x', options);
    assert.throws(() => process.kill(pid, 0), { code: 'ESRCH' });
  });

  it('names a missing program or repository, and times out', async () => {
    const missing = { ...env, GIT_SSH_COMMAND: undefined, GIT_SSH: path.join(tempFolder(), 'none') };
    await assert.rejects(listRemote('host:x', { env: missing }), { reason: 'unreachable', message: /cannot run ssh/ });
    await assert.rejects(listRemote(`host:${tempFolder()}`, { env }), { reason: 'not-found' });
    const silent = { ...env, GIT_SSH_COMMAND: 'exec sleep 100; :' };
    await assert.rejects(listRemote('host:x', { env: silent, timeout: 20 }), { reason: 'timeout' });
  });
});
