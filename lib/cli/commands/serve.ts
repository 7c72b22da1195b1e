import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import http from 'node:http';
import { type AddressInfo, isIPv6 } from 'node:net';
import path from 'node:path';
import { printable } from '../../../streams/bytes/printable.js';
import { IOFailure } from '../../../streams/errors.js';
import { isError } from '../../../streams/realms.js';
import { isFolder } from '../../gitdir/small-files.js';
import { withoutLocationVariables } from '../../open/init.js';
import { kindOfLocation } from '../../open/location.js';
import { openRepository } from '../../open/open.js';
import { publicLocation } from '../../repo/public-location.js';
import type { Repository } from '../../repo/repository.js';
import { Refusal } from '../../server/errors.js';
import { gitFoldersAt, repositoriesIn } from '../../server/folder.js';
import { hasToken, isLoopback } from '../../server/http/access.js';
import { DEFAULT_LIMITS, type ServerLimits } from '../../server/http/limits.js';
import { DEFAULT_MEMORY } from '../../server/http/repository-pool.js';
import { createHandler, type GitHandler, type HandlerOptions, type RequestRecord } from '../../server/index.js';
import { refuseBucketFolder } from '../bucket-folder.js';
import { type CommandContext, defineCommand, parseCount, resolveLocation, UsageError } from '../command.js';
import { formatBytes } from '../../../streams/units.js';
import { writeStandardError } from '../io/terminal.js';

const DEFAULT_PORT = 8417;
const STOP_SIGNALS = ['SIGTERM', 'SIGINT'] as const;

export default defineCommand({
  help: `usage: gitdb serve [<folder or location>] [--host <address>] [--port <number>] [--web] [--allow-push]

Serves one repository, or all those in a folder, to git over HTTP. Prints the URL, then logs
each request on standard error. Anyone who can reach the address can fetch.

  --host <address>      where to listen (default: 127.0.0.1)
  --port <number>       0 takes any free port (default: ${DEFAULT_PORT})
  --web                 also show web pages, and JSON, at the same URLs
  --no-search-index     with --web, write no index: each search reads the files
  --allow-push          accept pushes; if GITDB_TOKEN is set, only with it as the password.
                        On any address but loopback, it must be set
  --allow-host <names>  host names that a proxy passes on, with commas between
  --limit <name>=<n>    change limits, with commas between, such as maxPushSize=1000000000
  --no-fsck             accept pushed objects that git fsck finds fault with
  --ignore-hooks        accept pushes to a repository that has hooks, which are never run
`,
  options: {
    host: { type: 'string' },
    port: { type: 'string' },
    web: { type: 'boolean' },
    'no-search-index': { type: 'boolean' },
    'allow-push': { type: 'boolean' },
    'allow-host': { type: 'string' },
    limit: { type: 'string' },
    'no-fsck': { type: 'boolean' },
    'ignore-hooks': { type: 'boolean' },
  },

  async run(flags, [operand, ...others], context) {
    if (others.length > 0) throw new UsageError('serve takes one folder or location');
    const { host = '127.0.0.1', 'allow-push': allowsPush = false } = flags;
    const port = parseCount('--port', flags.port) ?? DEFAULT_PORT;
    if (port > 65535) throw new UsageError(`--port takes a number up to 65535, not ${port}`);
    if (host === '') throw new UsageError('--host needs an address');
    if (flags['no-search-index'] && !flags.web) throw new UsageError('--no-search-index needs --web');
    const limits = parseLimits(flags.limit);
    const allowedHosts = [host, ...listOf(flags['allow-host'])];
    const token = context.env.GITDB_TOKEN?.trim();
    const { address } = await lookup(host.replace(/^\[(.*)\]$/, '$1')).catch((error: unknown) => {
      throw new IOFailure('find the address of', host, error);
    });
    if (allowsPush && !token && (!isLoopback(address) || flags['allow-host'] !== undefined)) {
      throw new UsageError('others could reach this server, so --allow-push needs a token in the variable GITDB_TOKEN');
    }

    const { open, repo, title } = await findServed(operand, context);
    const authorize: HandlerOptions['authorize'] = ({ action, credentials }) =>
      action === 'fetch' ||
      (allowsPush ? !token || hasToken(credentials, token) : 'this server is read-only: it runs without --allow-push');
    try {
      const options: HandlerOptions = {
        ...{ open, authorize, allowedHosts, limits, log },
        fsck: flags['no-fsck'] ? false : undefined,
        ignoreHooks: flags['ignore-hooks'],
        databaseOptions: { env: withoutLocationVariables(context.env), memory: context.memory },
      };
      if (flags.web) (await import('../heap.js')).keepHeapSmall();
      const handler = flags.web
        ? (await import('../../web/handler.js')).createWebHandler({
            ...options,
            ...{ title, isPublic: true, searchIndex: !flags['no-search-index'] },
          })
        : createHandler(options);
      await serve(handler, address, port, context);
    } finally {
      await repo?.close();
    }
  },
});

function listOf(text = ''): string[] {
  return text.split(',').flatMap((item) => item.trim() || []);
}

function parseLimits(text: string | undefined): Partial<ServerLimits> {
  const entries = listOf(text).map((item): [string, number | undefined] => {
    const [name = '', ...value] = item.split('=').map((part) => part.trim());
    if (Object.hasOwn(DEFAULT_LIMITS, name)) return [name, parseCount(`--limit ${name}`, value.join('='))];
    throw new UsageError(`there is no limit '${name}'; the limits are ${Object.keys(DEFAULT_LIMITS).join(', ')}`);
  });
  return Object.fromEntries(entries);
}

async function findServed(
  operand: string | undefined,
  context: CommandContext,
): Promise<{ open: HandlerOptions['open']; repo?: Repository; title?: string | undefined }> {
  const location = operand === undefined ? context.location : resolveLocation(context.location, operand);
  // Serving a subfolder of a work tree must not expose the enclosing repository.
  if (kindOfLocation(location) === 'folder' && isFolder(location) && !gitFoldersAt(path.resolve(location))) {
    refuseBucketFolder(location);
    return { open: repositoriesIn(location) };
  }
  const repo = await openRepository(location, {
    env: withoutLocationVariables(context.env),
    memory: context.memory,
    defaultMemory: DEFAULT_MEMORY,
  });
  // Also serve it under its own name, from which git clone derives the folder name.
  const stemOf = (name: string): string => name.replace(/(\/?\.git|\.db)$/, '');
  const names = ['', path.basename(stemOf(path.resolve(publicLocation(location).replace(/^\w\w+:/, ''))))];
  return { open: (name) => (names.includes(stemOf(name)) ? repo : undefined), repo, title: names[1] };
}

async function serve(handler: GitHandler, address: string, port: number, { out }: CommandContext): Promise<void> {
  // Node's `requestTimeout` would cut off a large push; the handler limits idle time instead.
  const server = http.createServer({ requestTimeout: 0, headersTimeout: 30_000 }, handler);
  const host = isIPv6(address) ? `[${address}]` : address;
  await once(server.listen(port, address), 'listening').catch((error: unknown) => {
    throw new IOFailure('listen on', `${host}:${port}`, error);
  });
  const stopped = new Promise<void>((resolve) => {
    const stop = (): void => {
      // A second signal finds no listener, and ends the process at once.
      for (const signal of STOP_SIGNALS) process.off(signal, stop);
      resolve();
    };
    for (const signal of STOP_SIGNALS) process.on(signal, stop);
  });
  try {
    out.text(`http://${host}:${(server.address() as AddressInfo).port}/\n`);
    out.flush();
    await stopped;
    writeStandardError(`${new Date().toISOString()} stopping once the running requests are done\n`);
  } finally {
    server.close();
    await handler.close();
    server.closeAllConnections();
  }
}

function log({ request, status, milliseconds, bytesReceived, bytesSent, summary, error }: RequestRecord): void {
  const cause = error instanceof Refusal && isError(error.cause) ? ` (${error.cause.message})` : '';
  const notes = [summary, isError(error) && error.message + cause].filter(Boolean).join('; ');
  const sizes = `${formatBytes(bytesReceived)} in, ${formatBytes(bytesSent)} out, ${Math.round(milliseconds)} ms`;
  const line = `${new Date().toISOString()} ${request.socket.remoteAddress ?? '-'} ${request.method} ${request.url} ${status}`;
  writeStandardError(`${printable(`${line} ${sizes}: ${notes}`)}\n`);
}
