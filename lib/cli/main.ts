#!/usr/bin/env node
import { ODBError } from '../../streams/errors.js';
import { type CommandContext, UsageError } from './command.js';
import { COMMANDS } from './command-table.js';
import { parseGlobalOptions } from './global-options.js';
import { ClosedOutput, Output } from './io/output.js';
import { printError } from './io/terminal.js';

// Git's exit statuses. The last is what a shell reports for a process that SIGPIPE ended.
const FAILURE = 128;
const BAD_USAGE = 129;
const CLOSED_PIPE = 141;

function overview(): string {
  const rows = [...COMMANDS].map(([name, { summary }]) => `  ${name.padEnd(15)}${summary}`);
  return `usage: gitdb [-C <location>] [--git-dir <location>] [-c <key>=<value>] [--memory <size>] <command> [<arguments>]

${rows.join('\n')}

  -C <location>         the repository, or any folder in it (default: the current folder)
  --git-dir <location>  the repository itself, with no search for it
  -c <key>=<value>      a config setting for this run
  --memory <size>       a ceiling on caches, tables and threads, such as 32m
  --lazy-fetch          in a partial clone, fetch absent objects when they are read
  -h, --help            show this page or, after a command, that command's page
  --version             show the version
`;
}

function version(): string {
  const { createRequire } = process.getBuiltinModule('node:module');
  const manifest = createRequire(import.meta.filename)('../../package.json') as { version: string };
  return `gitdb ${manifest.version}\n`;
}

async function dispatch(args: string[], out: Output): Promise<number> {
  const { location, env, memory: ceiling, lazyFetch, hasGitDir } = await parseGlobalOptions(args, process.env);
  let name = args.shift();
  if (name === 'help' && args.length > 0) [name, args] = [args[0], ['--help']];
  if (name === undefined) throw new UsageError('no command given');
  if (['--help', '-h', 'help', '--version'].includes(name)) {
    out.text(name === '--version' ? version() : overview());
    return 0;
  }

  const command = COMMANDS.get(name);
  if (!command) throw new UsageError(`unknown ${name.startsWith('-') ? 'option' : 'command'} '${name}'`);
  if (hasGitDir && ['init', 'copy', 'serve'].includes(name)) {
    throw new UsageError(`${name} takes locations as arguments, not from --git-dir`);
  }
  const limitGarbage = async (size: number): Promise<number> => (await import('./heap.js')).limitGarbage(size);
  const memory = ceiling && (await limitGarbage(ceiling));
  const context: CommandContext = {
    name,
    location,
    env,
    memory,
    lazyFetch,
    out,
    limitGarbage: ceiling ? undefined : limitGarbage,
  };
  return (await command.load()).default(args, context);
}

function reportFailure(error: unknown): number {
  if (error instanceof ClosedOutput) return CLOSED_PIPE;
  if (error instanceof UsageError) {
    printError(`${error.message} (see gitdb ${error.command ? `${error.command} ` : ''}--help)`);
    return BAD_USAGE;
  }
  printError(error instanceof ODBError ? error.message : `unexpected ${String(error)}`);
  return FAILURE;
}

async function main(): Promise<number> {
  const out = new Output();
  try {
    return await dispatch(process.argv.slice(2), out);
  } finally {
    // Output from before an error must still be written.
    out.flush();
  }
}

// On Node 20, the S3 SDK would print nine lines of deprecation warning on every command.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
process.on('uncaughtException', (error) => process.exit(reportFailure(error)));
// If the event loop drains before the command finishes, the process must not exit with success.
process.exitCode = FAILURE;
void main()
  .catch(reportFailure)
  .then((status) => (process.exitCode = status));
