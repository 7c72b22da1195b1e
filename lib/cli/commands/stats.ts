import { isatty } from 'node:tty';
import { collectStats } from '../../repo/stats/stats.js';
import { defineCommand, parseCount, refuseOperands, withRepository } from '../command.js';
import { formatStats } from '../format/stats-report.js';
import { STDOUT } from '../io/descriptors.js';
import { withProgress } from '../io/progress.js';
import { printableJSON } from '../io/terminal.js';

export default defineCommand({
  help: `usage: gitdb stats [--json] [--top <count>]

Shows counts and sizes by type, compression, delta depths and the largest blobs.

  --json         print the figures as JSON, with sizes in bytes
  --top <count>  how many of the largest blobs to list (default: 10)
`,
  options: { json: { type: 'boolean' }, top: { type: 'string' } },

  async run(flags, operands, context) {
    refuseOperands(context, operands);
    const largestBlobs = parseCount('--top', flags.top);
    const stats = await withRepository(context, (repo) =>
      withProgress((onProgress) => collectStats(repo, { largestBlobs, onProgress })),
    );
    const coloured = isatty(STDOUT) && !context.env.NO_COLOR && context.env.TERM !== 'dumb';
    context.out.text(flags.json ? printableJSON(stats) : formatStats(stats, coloured));
  },
});
