import { parseAge } from '../../repo/gc/age.js';
import { collectGarbage } from '../../repo/gc/gc.js';
import type { GcResult } from '../../repo/store-maintenance.js';
import { defineCommand, refuseOperands, UsageError, withRepository } from '../command.js';
import { formatBytes, formatCount, pluralize } from '../../../streams/units.js';
import { interruptibly } from '../io/interrupt.js';
import { withProgress } from '../io/progress.js';
import { printableJSON } from '../io/terminal.js';

/** The sentinel for `--prune` with no age. No real argument can contain a NUL. */
const CONFIGURED_AGE = '\0';

export default defineCommand({
  help: `usage: gitdb gc [--prune[=<age>]] [--aggressive] [--dry-run] [--json]

Makes the repository compact: in git's own format, one pack. Without --prune, no object is dropped.

  --prune[=<age>]  drop what no ref or reflog reaches and is older than <age>, such as 12h, 2.weeks.ago or now
                   (default: gc.pruneExpire, or 14d); for bare repositories only
  --aggressive     in a SQLite file, also train zstd dictionaries and recompress everything; needs the program
                   zstd, and from then on the package @bokuweb/zstd-wasm
  -n, --dry-run    change nothing, and report what would happen
  --json           print the report as JSON, with sizes in bytes
`,
  options: {
    prune: { type: 'string' },
    aggressive: { type: 'boolean' },
    'dry-run': { type: 'boolean', short: 'n' },
    json: { type: 'boolean' },
  },
  impliedValues: { prune: CONFIGURED_AGE },

  async run(flags, operands, context) {
    if (flags.prune !== undefined && operands.length > 0) {
      throw new UsageError(`gc takes no '${operands[0]}'; write --prune=<age>, and name a repository with gitdb -C`);
    }
    refuseOperands(context, operands);
    const prune = flags.prune !== undefined;
    const gracePeriod = flags.prune === undefined || flags.prune === CONFIGURED_AGE ? undefined : ageOf(flags.prune);
    const options = { prune, gracePeriod, aggressive: flags.aggressive, dryRun: flags['dry-run'] };
    const result = await withRepository(context, (repo) =>
      interruptibly((signal) => withProgress((onProgress) => collectGarbage(repo, { ...options, signal, onProgress }))),
    );
    context.out.text(flags.json ? printableJSON(result) : describe(result));
  },
});

function ageOf(text: string): number {
  const age = parseAge(text);
  if (age !== undefined) return age;
  throw new UsageError(`--prune takes an age such as 14d, 12h, 2.weeks.ago or now, not '${text}'`);
}

function describe({ objects, pruned, sizeBefore, sizeAfter, figures }: GcResult): string {
  const [kept, dropped, before] = [pluralize(objects, 'object'), formatCount(pruned), formatBytes(sizeBefore)];
  const summary =
    sizeAfter === undefined
      ? `Would keep ${kept} and prune ${dropped}; they take ${before} now`
      : `Kept ${kept} and pruned ${dropped}; ${before} before, ${formatBytes(sizeAfter)} now`;
  const details = figures
    .filter(({ value }) => value !== 0)
    .map(({ label, unit, value }) => `  ${label}: ${unit === 'bytes' ? formatBytes(value) : formatCount(value)}`);
  return `${[summary, ...details].join('\n')}\n`;
}
