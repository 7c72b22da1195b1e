// SSH through the user's own program, which has their keys, their config and their known hosts.
import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { FLUSH } from '../../protocol/pkt-line.js';
import { RemoteError, remoteText } from '../errors.js';
import type { SshAddress } from './address.js';
import { answerReader, type Channel, type ChannelOptions, type Service, versionParameter } from './channel.js';
import { programSetting } from './program-setting.js';
import { StallTimer } from './stall-timer.js';

/** How much of the end of ssh's standard error goes into a message. */
const MAX_ERROR_TEXT = 1000;
/** How long ssh gets to end by itself once we are done. */
const EXIT_MILLISECONDS = 1000;
/** Git's own variables would reach a remote command that runs on this machine. */
const REPOSITORY_VARIABLES = /^GIT_(DIR|WORK_TREE|COMMON_DIR|OBJECT_DIRECTORY|PROTOCOL|CONFIG_(PARAMETERS|COUNT))$/;
/** Shell text that cannot follow `exec`. */
const COMPOUND_COMMAND = /^\s*(\w+=|(exec|command|eval|\.)\s)|[;&|(\n]/;

export function openSsh(address: SshAddress, service: Service, options: ChannelOptions): Channel {
  const timer = new StallTimer(address.destination, options);
  const child = startSsh(address, service, options);
  let errorText = '';
  child.stderr.on(
    'data',
    (chunk: Buffer) => (errorText = (errorText + chunk.toString('latin1')).slice(-MAX_ERROR_TEXT)),
  );
  // If a write fails, the exit status and standard error say why.
  child.stdin.on('error', () => {});
  const failure = new Promise<RemoteError | undefined>((resolve) => {
    child.on('error', (error) =>
      resolve(new RemoteError('unreachable', `cannot run ssh: ${error.message}`, { cause: error })),
    );
    child.on('close', (status) => resolve(status === 0 ? undefined : sshError(address, status, errorText)));
  });

  async function* output(): AsyncGenerator<Buffer, void> {
    yield* timer.receiving(child.stdout);
    const error = await timer.wait(failure);
    if (error) throw error;
  }
  const reader = answerReader(output());
  let hasSent = false;
  return {
    isStateless: false,
    advertisement: reader,
    send(body) {
      hasSent = true;
      if (typeof body !== 'function') child.stdin.write(body);
      // The answer is read meanwhile: a server that refuses the pack stops reading it.
      else pipeline(timer.sending(body()), child.stdin).catch(() => {});
      return Promise.resolve(reader);
    },
    async close() {
      const hasFailed = timer.signal.aborted;
      timer.stop();
      if (child.stdin.writable) child.stdin.end(hasSent ? undefined : FLUSH);
      child.stdout.destroy();
      // Asked gently, an ssh that is reading a password restores the terminal.
      if (hasFailed) child.kill();
      const killing = setTimeout(() => child.kill('SIGKILL'), EXIT_MILLISECONDS);
      // A connection that ssh shares with later ones keeps standard error open.
      if (child.pid && child.exitCode === null && child.signalCode === null)
        await new Promise((end) => child.once('exit', end));
      clearTimeout(killing);
      child.stderr.destroy();
    },
  };
}

/** Chooses the program and its arguments as git does: see `core.sshCommand` and `ssh.variant`. */
function startSsh(address: SshAddress, service: Service, options: ChannelOptions): ChildProcessWithoutNullStreams {
  const { config, env = process.env } = options;
  const command = env.GIT_SSH_COMMAND || programSetting(config, 'core.sshCommand');
  const program = command ? /^\s*(?:"([^"]*)"|'([^']*)'|(\S*))/.exec(command)!.slice(1).join('') : env.GIT_SSH || 'ssh';
  const configured = env.GIT_SSH_VARIANT ?? config?.getString('ssh.variant') ?? 'auto';
  const variant = configured === 'auto' ? path.win32.basename(program.toLowerCase(), '.exe') : configured;
  const isPutty = /^(plink|putty|tortoiseplink)$/.test(variant);
  const version = isPutty || variant === 'simple' ? undefined : versionParameter(service, options);
  const args = [
    variant === 'tortoiseplink' ? '-batch' : [],
    version ? ['-o', 'SendEnv=GIT_PROTOCOL'] : [],
    address.port ? [isPutty ? '-P' : '-p', address.port] : [],
    address.destination,
    `${service} '${address.path.replace(/['!]/g, "'\\$&'")}'`,
  ].flat();
  const inherited = Object.entries(env).filter(([name]) => !REPOSITORY_VARIABLES.test(name));
  const settings = { env: { ...Object.fromEntries(inherited), GIT_PROTOCOL: version }, windowsHide: true };
  if (!command) return spawn(program, args, settings);
  // The user's command is shell text, but ours go to it as arguments. With `exec`, a kill reaches ssh, not the shell.
  const script = `${COMPOUND_COMMAND.test(command) ? '' : 'exec '}${command} "$@"`;
  return spawn('sh', ['-c', script, 'ssh', ...args], settings);
}

function sshError({ destination }: SshAddress, status: number | null, errorText: string): RemoteError {
  const said = errorText
    .trim()
    .split(/\s*\n\s*/)
    .map(remoteText)
    .join('; ');
  const message = `ssh to ${destination} failed${said ? `: ${said}` : ` with status ${status ?? 'none'}`}`;
  if (/Permission denied \(|Host key verification failed/.test(said)) return new RemoteError('unauthorized', message);
  if (/not appear to be a git repository|not found/i.test(said) && status !== 127)
    return new RemoteError('not-found', message);
  // 255 is ssh's own status. Any other is the remote command's.
  return new RemoteError(status === 255 || status === null ? 'unreachable' : 'refused', message);
}
