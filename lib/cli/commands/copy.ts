import { initRepository } from '../../open/init.js';
import { copyRepository, type RefusedRef } from '../../repo/copy/copy.js';
import { defineCommand, followLocation, UsageError } from '../command.js';
import { counted } from '../format/units.js';
import { interruptibly } from '../io/interrupt.js';
import { withProgress } from '../io/progress.js';
import { complain } from '../io/terminal.js';
import { withOtherRepository } from '../other-repository.js';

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
    const place = (location: string): string => followLocation(context.location, location);
    const { objects, refs, refused } = await withOtherRepository(context, place(from), async (source) => {
      const target = await initRepository(place(to), {
        objectFormat: source.objects.objectFormat,
        env: context.env,
      });
      return interruptibly((signal) =>
        withProgress((onProgress) => copyRepository(source, target, { force, signal, onProgress })).finally(() =>
          target.close(),
        ),
      );
    });
    context.out.text(`Copied ${counted(objects, 'object')} and ${counted(refs, 'ref')}\n`);
    context.out.flush();
    explain(refused);
    return refused.length > 0 ? 1 : 0;
  },
});

/** A gap in the history holds back every ref, and is said once. */
function explain(refused: readonly RefusedRef[]): void {
  const held = refused.filter(({ reason }) => reason === 'incomplete');
  for (const { name, reason, message } of refused) {
    if (reason === 'incomplete') continue;
    complain(`did not copy ${name}: ${message}${reason === 'diverged' ? ' (--force moves it anyway)' : ''}`);
  }
  if (held[0]) complain(`did not copy ${counted(held.length, 'ref')}: ${held[0].message} (--force copies them anyway)`);
}
