import { initRepository } from '../../open/init.js';
import { kindOfLocation } from '../../open/location.js';
import { copyRepository, type RefusedRef } from '../../repo/copy/copy.js';
import { defineCommand, resolveLocation, UsageError } from '../command.js';
import { pluralize } from '../../../streams/units.js';
import { interruptibly } from '../io/interrupt.js';
import { withProgress } from '../io/progress.js';
import { printError } from '../io/terminal.js';
import { withMemoryShare, withOtherRepository } from '../other-repository.js';

export default defineCommand({
  help: `usage: gitdb copy <from> <to> [--force]

Copies the objects that <to> lacks, then the refs. <to> is made, bare, if it does not exist.
Each is a folder, a .db file, s3://bucket/prefix, azure://container/prefix or bucket:<folder>.
A ref that would lose history is left as it is, and the exit status is 1.

  -f, --force  move refs and HEAD even if that discards history, or some of their objects are missing
`,
  options: { force: { type: 'boolean', short: 'f' } },

  async run({ force }, [from, to, ...others], context) {
    if (!from || !to || others.length > 0) throw new UsageError('copy takes two locations, <from> and <to>');
    const resolveArgument = (location: string): string => resolveLocation(context.location, location);
    // SQLite and the services' SDKs take memory of their own.
    const hasOnlyFolders = [from, to].every((location) => kindOfLocation(resolveArgument(location)) === 'folder');
    const { objects, refs, refused } = await withOtherRepository(
      withMemoryShare(context, hasOnlyFolders ? 3 / 4 : 1 / 2),
      resolveArgument(from),
      async (source) => {
        const target = await initRepository(resolveArgument(to), {
          objectFormat: source.objects.objectFormat,
          env: context.env,
          memory: withMemoryShare(context, 1 / 4).memory,
        });
        return interruptibly((signal) =>
          withProgress((onProgress) => copyRepository(source, target, { force, signal, onProgress })).finally(() =>
            target.close(),
          ),
        );
      },
    );
    context.out.text(`Copied ${pluralize(objects, 'object')} and ${pluralize(refs, 'ref')}\n`);
    context.out.flush();
    reportRefused(refused);
    return refused.length > 0 ? 1 : 0;
  },
});

/** Incomplete history blocks every ref, so it is reported only once. */
function reportRefused(refused: readonly RefusedRef[]): void {
  const incomplete = refused.filter(({ reason }) => reason === 'incomplete');
  for (const { name, reason, message } of refused) {
    if (reason === 'incomplete') continue;
    printError(`did not copy ${name}: ${message}${reason === 'diverged' ? ' (--force moves it anyway)' : ''}`);
  }
  if (incomplete[0])
    printError(
      `did not copy ${pluralize(incomplete.length, 'ref')}: ${incomplete[0].message} (--force copies them anyway)`,
    );
}
