// The real ssh, against a real sshd on loopback.
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { listRemote } from '../../../lib/client/index.js';
import { tempFolder } from '../../support/temp.js';
import { describeFetching } from '../fetch-suite.js';
import { describePushing } from '../push-suite.js';
import { env as baseEnv, makeOrigin } from '../support.js';

describe('a real sshd', () => {
  const env = { ...baseEnv };
  let keys, daemon, port;
  const serve = (folder) => ({ url: `ssh://${os.userInfo().username}@127.0.0.1:${port}${folder}` });
  const command = (key, more = '') =>
    `ssh -F none -i ${keys}/${key} -o IdentitiesOnly=yes -o BatchMode=yes -o UserKnownHostsFile=${keys}/known -o KexAlgorithms=curve25519-sha256 ${more}`;

  before(async () => {
    keys = tempFolder();
    for (const name of ['host', 'user', 'stranger'])
      execFileSync('ssh-keygen', ['-qt', 'ed25519', '-N', '', '-f', path.join(keys, name)]);
    const probe = net.createServer();
    await once(probe.listen(0, '127.0.0.1'), 'listening');
    port = probe.address().port;
    await once(probe.close(), 'close');
    fs.writeFileSync(`${keys}/known`, `[127.0.0.1]:${port} ${fs.readFileSync(`${keys}/host.pub`)}`);
    const settings = {
      ...{
        ListenAddress: `127.0.0.1:${port}`,
        HostKey: `${keys}/host`,
        AuthorizedKeysFile: `${keys}/user.pub`,
        PidFile: 'none',
      },
      ...{ StrictModes: 'no', UsePAM: 'no', PasswordAuthentication: 'no', AcceptEnv: 'GIT_PROTOCOL' },
      SetEnv: `PATH=${process.env.PATH} HOME=${keys} GIT_CONFIG_NOSYSTEM=1`,
    };
    const args = Object.entries(settings).flatMap(([name, value]) => ['-o', `${name}=${value}`]);
    daemon = spawn('/usr/sbin/sshd', ['-De', '-f', '/dev/null', ...args], { stdio: ['ignore', 'ignore', 'pipe'] });
    assert.match(String((await once(daemon.stderr, 'data'))[0]), /listening/);
    daemon.stderr.resume();
    // One connection carries all the sessions, as many users have it.
    env.GIT_SSH_COMMAND = command('user', `-o ControlMaster=auto -o ControlPath=${keys}/shared -o ControlPersist=5`);
  });
  after(() => daemon?.kill());

  for (const protocolVersion of [0, 2])
    describeFetching(`in version ${protocolVersion}`, serve, 'folder', { env, protocolVersion });
  describePushing('to it', serve, 'sqlite', { env });

  it('names a wrong key, and a missing repository', async () => {
    const stranger = { ...env, GIT_SSH_COMMAND: command('stranger') };
    await assert.rejects(listRemote(serve(makeOrigin()).url, { env: stranger }), { reason: 'unauthorized' });
    const user = { ...env, GIT_SSH_COMMAND: command('user') };
    await assert.rejects(listRemote(serve(tempFolder()).url, { env: user }), { reason: 'not-found' });
  });
});
