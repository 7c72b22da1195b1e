// A repository on this machine, or in a bucket, as a remote: our own server, in this process and with no socket.
import http from 'node:http';
import { duplexPair } from 'node:stream';
import { isFolder, realPath } from '../../gitdir/small-files.js';
import { NotARepository } from '../../object/errors.js';
import { withoutLocationVariables } from '../../open/init.js';
import { openRepository } from '../../open/open.js';
import { publicLocation } from '../../repo/public-location.js';
import type { Repository } from '../../repo/repository.js';
import { Refusal } from '../../server/errors.js';
import { createHandler } from '../../server/handler.js';
import { DEFAULT_LIMITS } from '../../server/http/limits.js';
import { RemoteError } from '../errors.js';
import type { Channel, ChannelOptions, Service } from './channel.js';
import { nodeRequester } from './http/request.js';
import { openHttp } from './http/smart-http.js';

/** Both ends are the user's own. */
const NO_LIMITS = Object.fromEntries(Object.keys(DEFAULT_LIMITS).map((name) => [name, Number.MAX_SAFE_INTEGER]));

export async function openLocal(location: string, service: Service, options: ChannelOptions): Promise<Channel> {
  const repo = await openExactly(location, options);
  // The server hides its own errors from a client, but this one may know them.
  let serverError: Error | undefined;
  const handler = createHandler({
    ...{ open: () => repo, authorize: () => true, limits: NO_LIMITS },
    log: ({ error }) => void (serverError = error instanceof Refusal ? undefined : (error as Error | undefined)),
  });
  const server = http.createServer(handler);
  const createConnection = (): ReturnType<typeof duplexPair>[0] => {
    const [near, far] = duplexPair();
    near.on('close', () => far.destroy());
    far.on('close', () => near.push(null));
    server.emit('connection', far);
    return near;
  };
  const close = (): Promise<void> => handler.close().then(() => repo.close());
  const explain = async (error: unknown): Promise<never> => {
    if (!(error instanceof RemoteError)) throw error;
    await handler.close();
    throw (
      serverError ??
      new RemoteError(
        error.reason,
        error.message.replace('http://localhost/', () => publicLocation(location)),
      )
    );
  };

  const requester = nodeRequester(() => Promise.resolve({ createConnection }));
  const settings = { ...options, config: undefined, credentials: undefined, timeout: Infinity };
  const channel = await openHttp(new URL('http://localhost'), service, settings, requester).catch((error: unknown) =>
    explain(error).finally(close),
  );
  return { ...channel, send: (body) => channel.send(body).catch(explain), close: () => channel.close().then(close) };
}

/** A folder inside a repository does not stand for it: a mirror pushed to an empty folder would overwrite its parent. */
async function openExactly(location: string, { env, memory }: ChannelOptions): Promise<Repository> {
  const repo = await openRepository(location, { env: withoutLocationVariables(env), memory });
  if (!repo.layout || !isFolder(location)) return repo;
  const gitDir = repo.layout.gitDir && realPath('.', repo.layout.gitDir);
  if (gitDir === realPath('.', location) || (!repo.layout.prefix && realPath(location, '.git'))) return repo;
  await repo.close();
  throw new NotARepository(location, 'a remote is a name in the config, a URL, or the top folder of a repository');
}
