import { InvalidArgument } from '../../object/errors.js';
import { kindOfLocation } from '../../open/location.js';
import { RefConflict, RefLocked } from '../../refs/errors.js';
import { nullIfZero } from '../../refs/view.js';
import type { Repository } from '../../repo/repository.js';
import { unsupported } from '../arguments.js';
import { type CommandContext, defineCommand, requireAtMostOne, UsageError, withRepository } from '../command.js';
import { withSetting } from '../global-options.js';
import { terminatedRecords } from '../io/input.js';
import { printError } from '../io/terminal.js';
import { resolve } from '../resolve.js';
import { parseRefScript } from '../update-ref/parse-stdin.js';
import { RefSession } from '../update-ref/session.js';

/**
 * Unlike `delete` with `--stdin`, `-d` treats the zero id as "any value", and exits with 1 on a conflict or lock
 * timeout.
 */
async function deleteRef(
  repo: Repository,
  session: RefSession,
  [name, old]: readonly string[],
  { out }: CommandContext,
): Promise<number> {
  const expected = old ? nullIfZero((await resolve(repo, old)).hexsha) : null;
  try {
    await session.run([{ verb: 'delete', args: [name, expected ?? undefined] }], out);
    return 0;
  } catch (error) {
    if (!(error instanceof RefConflict || error instanceof RefLocked)) throw error;
    printError(error.message);
    return 1;
  }
}

export default defineCommand({
  help: `usage: gitdb update-ref [-m <reason>] [--no-deref] [--create-reflog] <ref> <new> [<old>]
   or: gitdb update-ref [-m <reason>] [--no-deref] -d <ref> [<old>]
   or: gitdb update-ref [-m <reason>] [--no-deref] [--create-reflog] --stdin [-z]

Changes a ref, if it still has the <old> value. Without -d, an empty <old> means that it must not exist.

  -d               delete the ref
  -m <reason>      the message for the reflog
  --no-deref       change a symbolic ref itself, not the ref that it leads to
  --create-reflog  start a reflog for a ref that would not get one
  --stdin          make all the changes on standard input, or none:
                     update <ref> <new> [<old>]    create <ref> <new>
                     delete <ref> [<old>]          verify <ref> [<old>]
                     symref-update, symref-create, symref-delete, symref-verify
                     option no-deref, start, prepare, commit, abort
  -z               with --stdin, each argument ends in NUL
`,
  options: {
    d: { type: 'boolean' },
    m: { type: 'string' },
    'no-deref': { type: 'boolean' },
    'create-reflog': { type: 'boolean' },
    stdin: { type: 'boolean' },
    z: { type: 'boolean' },
  },
  refused: { 'batch-updates': 'a transaction is made whole or not at all' },

  run(flags, operands, context) {
    requireAtMostOne(flags, ['d', 'stdin']);
    if (flags.z && !flags.stdin) throw new UsageError('-z needs --stdin');
    if (flags.m === '') throw new UsageError('-m needs a reason that is not empty');
    const [min, max] = flags.stdin ? [0, 0] : flags.d ? [1, 2] : [2, 3];
    if (operands.length < min || operands.length > max) {
      throw new UsageError('update-ref takes <ref> <new> [<old>], -d <ref> [<old>], or --stdin');
    }
    // On standard input an empty value deletes. Here it is likely to be an unset shell variable.
    if (!flags.d && operands[1] === '') throw new InvalidArgument('<new> is empty; to delete a ref, use -d');
    if (flags['create-reflog'] && ['bucket', 'registered'].includes(kindOfLocation(context.location))) {
      throw unsupported('--create-reflog', 'a bucket or a custom store keeps no reflogs');
    }
    const env = flags['create-reflog'] ? withSetting(context.env, 'core.logAllRefUpdates', 'always') : context.env;

    return withRepository({ ...context, env }, async (repo) => {
      const session = new RefSession(repo, { message: flags.m, follow: !flags['no-deref'] });
      if (flags.d) return deleteRef(repo, session, operands, context);
      const script = flags.stdin && parseRefScript(terminatedRecords(flags.z ? '\0' : '\n'), flags.z ?? false);
      return session.run(script || [{ verb: 'update', args: operands }], context.out);
    });
  },
});
