import { spawn } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import { BUILT } from './paths.js';

export interface RunningServer {
  /** With a slash at its end. */
  readonly url: string;
  readonly stop: () => Promise<void>;
}

/** Starts `gitdb serve` on a free port of loopback. Its log is shown only if asked for. */
export async function startServer(
  args: readonly string[],
  log: 'inherit' | 'ignore' = 'ignore',
): Promise<RunningServer> {
  const server = spawn(process.execPath, [path.join(BUILT, '../bundle/lib/cli/main.js'), ...args, '--port=0'], {
    env: { ...process.env, GITDB_TOKEN: '' },
    stdio: ['ignore', 'pipe', log],
  });
  const exited = once(server, 'exit');
  const [url] = (await Promise.race([once(server.stdout, 'data'), exited])) as [unknown];
  if (!Buffer.isBuffer(url)) throw new Error('the server did not start');
  const stop = async (): Promise<void> => {
    server.kill();
    await exited;
  };
  return { url: url.toString().trim(), stop };
}
