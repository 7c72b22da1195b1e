import { printable } from '../../../streams/bytes/printable.js';
import { openOrCreate } from '../../open/init.js';
import { isRefFormat } from '../../refs/ref-storage.js';
import { publicLocation } from '../../repo/public-location.js';
import { defineCommand, parseObjectFormat, resolveLocation, UsageError } from '../command.js';

export default defineCommand({
  help: `usage: gitdb init <location> [--object-format <format>] [--ref-format <format>] [-b <branch>]

Makes an empty bare repository. One that is there already is left as it is.
A location is a folder, a .db file, s3://bucket/prefix, azure://container/prefix or bucket:<folder>.

  --object-format <format>     sha1 (the default) or sha256
  --ref-format <format>        for a folder: files (the default) or reftable
  -b, --initial-branch <name>  the branch that HEAD names (default: main)
  -q, --quiet                  print nothing
`,
  options: {
    'object-format': { type: 'string' },
    'ref-format': { type: 'string' },
    'initial-branch': { type: 'string', short: 'b' },
    quiet: { type: 'boolean', short: 'q' },
  },

  async run(flags, [location, ...others], context) {
    if (!location || others.length > 0) throw new UsageError('init takes one <location>');
    const refFormat = flags['ref-format'];
    if (refFormat !== undefined && !isRefFormat(refFormat)) {
      throw new UsageError(`--ref-format takes files or reftable, not '${refFormat}'`);
    }
    const { repository, created } = await openOrCreate(resolveLocation(context.location, location), {
      objectFormat: parseObjectFormat(flags['object-format']),
      refFormat,
      initialBranch: flags['initial-branch'],
      env: context.env,
    });
    await repository.close();
    const shown = publicLocation(location);
    const message = created ? `Made an empty repository at ${shown}` : `${shown} is a repository already`;
    if (!flags.quiet) context.out.text(`${printable(message)}\n`);
  },
});
