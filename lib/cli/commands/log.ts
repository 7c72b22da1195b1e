import { MiB } from '../../../streams/bytes/bytes.js';
import { defineCommand, withRepository } from '../command.js';
import { Log, LOG_HELP, LOG_SYNTAX } from '../log/log.js';

/** Reading blobs would fill the usual caches, yet older commits seldom need what newer ones left there. */
const MEMORY_FOR_BLOBS = 56 * MiB;
const FLAGS_THAT_READ_BLOBS = ['patch', 'u', 'unified', 'numstat', 'stat', 'shortstat', 'S'];

export default defineCommand({
  help: `usage: gitdb log [<options>] [<revision>...] [-- <path>...]

Shows the commits that the revisions reach, newest first. The default is HEAD.

${LOG_HELP}`,
  ...LOG_SYNTAX,

  run: (flags, operands, context, given) =>
    withRepository(
      context,
      (repo) => Log.use(repo, context, { flags, operands, given }, (log, tips) => log.print(tips)),
      FLAGS_THAT_READ_BLOBS.some((name) => name in flags) ? MEMORY_FOR_BLOBS : undefined,
    ),
});
