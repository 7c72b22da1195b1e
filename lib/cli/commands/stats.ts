import { collectStats } from '../../repo/stats/stats.js';
import { defineCommand, parseCount, refuseOperands, withRepository } from '../command.js';
import { formatStats } from '../format/stats-report.js';
import { wantsColour } from '../io/colour.js';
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
    await withRepository(context, async (repo) => {
      const stats = await withProgress((onProgress) => collectStats(repo, { largestBlobs, onProgress }));
      const isColoured = wantsColour(context.env, repo.layout?.config);
      context.out.text(flags.json ? printableJSON(stats) : formatStats(stats, isColoured));
    });
  },
});
