import { defineCommand, withRepository } from '../command.js';
import { Log, LOG_HELP, LOG_SYNTAX } from '../log/log.js';

export default defineCommand({
  help: `usage: gitdb log [<options>] [<revision>...] [-- <path>...]

Shows the commits that the revisions reach, newest first. The default is HEAD.

${LOG_HELP}`,
  ...LOG_SYNTAX,

  run: (flags, operands, context, given) =>
    withRepository(context, (repo) =>
      Log.use(repo, context, { flags, operands, given }, (log, tips) => log.print(tips)),
    ),
});
