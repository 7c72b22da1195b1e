import { Writable } from 'node:stream';
import { createBundle } from '../../client/bundle/create.js';
import { defineCommand, resolveLocation, UsageError, withRepository } from '../command.js';
import { resolveRevisions, REVISION_SYNTAX } from '../log/revision-arguments.js';
import { withRemoteOptions } from '../remote/run.js';

export default defineCommand({
  help: `usage: gitdb bundle create [-q] [--version <2|3>] <file> (--all | --branches | --tags | <ref> | <range>)...

Writes refs and their history into one file, or to standard output for -. A range such as v1.0..main leaves out
what the receiver has. To read a bundle, give it to clone, fetch or ls-remote.
`,
  ...REVISION_SYNTAX,
  options: {
    all: { type: 'boolean' },
    branches: { type: 'boolean' },
    tags: { type: 'boolean' },
    not: { type: 'boolean' },
    version: { type: 'string' },
    quiet: { type: 'boolean', short: 'q' },
  },

  async run(flags, [action, file, ...operands], context, given) {
    if (action !== 'create' || !file) throw new UsageError('bundle takes create, a file, and what to put in it');
    if (!/^[23]$/.test(flags.version ?? '2')) throw new UsageError('--version takes 2 or 3');
    const version = flags.version === undefined ? undefined : flags.version === '2' ? 2 : 3;
    const shifted = given.map((option) => ({ ...option, operandsBefore: Math.max(option.operandsBefore - 2, 0) }));
    const write = (chunk: Buffer, _: unknown, done: (error?: Error) => void): void =>
      void Promise.resolve()
        .then(() => context.out.bytes(chunk))
        .then(() => done(), done);
    const output = file === '-' ? new Writable({ write }) : resolveLocation(context.location, file);

    await withRepository(context, async (repo) => {
      const { tips } = await resolveRevisions(repo, { flags, operands: [...operands, '--'], given: shifted });
      if (!tips) throw new UsageError('name the refs for the bundle, or give --all');
      const refs = tips.flatMap(({ name, hexsha, isExcluded }) => (isExcluded ? [] : (name ?? hexsha)));
      const exclude = tips.flatMap(({ hexsha, isExcluded }) => (isExcluded ? hexsha : []));
      await withRemoteOptions(context, flags.quiet, ({ signal, onProgress }) =>
        createBundle(repo, output, {
          refs,
          exclude: exclude.length > 0 ? exclude : undefined,
          version,
          signal,
          onProgress,
        }),
      );
    });
  },
});
