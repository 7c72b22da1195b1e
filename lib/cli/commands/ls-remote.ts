import { ignoring } from '../../../streams/tolerate.js';
import { configFor } from '../../client/config.js';
import { listRemote } from '../../client/list-remote.js';
import { wildmatch } from '../../gitdir/wildmatch.js';
import { NotARepository } from '../../object/errors.js';
import { refNameToKey } from '../../refs/names.js';
import { defineCommand, withRepository } from '../command.js';
import { resolveRemote } from '../remote/arguments.js';
import { withRemoteOptions } from '../remote/run.js';

/** Git's exit status for `--exit-code`. */
const NO_MATCH = 2;

export default defineCommand({
  help: `usage: gitdb ls-remote [<options>] [<remote> [<pattern>...]]

Lists the refs of a remote (default: origin). A pattern is a glob for the last parts of a name.

  -b, --branches  only branches; --heads is the same
  -t, --tags      only tags
  --refs          leave out HEAD, and what tags peel to
  --symref        show where symbolic refs point
  --exit-code     exit with 2 if no ref matches
`,
  options: {
    branches: { type: 'boolean', short: 'b' },
    heads: { type: 'boolean' },
    tags: { type: 'boolean', short: 't' },
    refs: { type: 'boolean' },
    symref: { type: 'boolean' },
    'exit-code': { type: 'boolean' },
    quiet: { type: 'boolean', short: 'q' },
  },

  async run(flags, [remote, ...patterns], context) {
    const local = await withRepository(context, (repo) =>
      Promise.resolve({ config: configFor(repo, context), layout: repo.layout }),
    ).catch(ignoring(NotARepository));
    const kinds = [flags.branches || flags.heads ? 'refs/heads/' : [], flags.tags ? 'refs/tags/' : []].flat();
    const url = remote === undefined ? 'origin' : resolveRemote(context, remote, local?.config);
    const refs = await withRemoteOptions(context, true, (options) =>
      listRemote(url, { ...options, ...local, prefixes: kinds.length > 0 ? kinds : undefined }),
    );

    const globs = patterns.map((pattern) => `*/${pattern}`);
    let count = 0;
    const print = (value: string, name: string): void => {
      // A star crosses slashes here, so they are matched as a character that no name has.
      const matches = (glob: string): boolean => wildmatch(glob.replaceAll('/', ' '), `/${name}`.replaceAll('/', ' '));
      if ((flags.refs && !/^refs\/[^^]*$/.test(name)) || (globs.length > 0 && !globs.some(matches))) return;
      context.out.byteString(refNameToKey(`${value}\t${name}\n`));
      count++;
    };
    for (const { name, hexsha, target, peeled } of refs) {
      if (flags.symref && target) print(`ref: ${target}`, name);
      print(hexsha, name);
      if (peeled) print(peeled, `${name}^{}`);
    }
    return flags['exit-code'] && count === 0 ? NO_MATCH : 0;
  },
});
