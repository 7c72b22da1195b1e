import { fetch } from '../../client/fetch/fetch.js';
import { defineCommand, parseCount, withRepository } from '../command.js';
import { resolveRemote } from '../remote/arguments.js';
import { reportRefs } from '../remote/report.js';
import { withRemoteOptions } from '../remote/run.js';

export default defineCommand({
  help: `usage: gitdb fetch [<options>] [<remote> [<refspec>...]]

Fetches objects and refs. <remote> is a name from the config (default: origin), a URL, a location or a bundle.
Without any refspec, a bare repository fast-forwards its branches. The exit status is 1 if a ref is rejected.

  -f, --force        allow updates that are no fast-forwards
  -p, --prune        delete the refs whose source the remote no longer has
  -t, --tags         fetch every tag; --no-tags fetches none
  --depth <count>    fetch only this many commits from each tip
  --deepen <count>   fetch this many more commits of a shallow clone
  --unshallow        fetch all that a shallow clone lacks
  --filter <filter>  leave out objects, as in clone
  -q, --quiet        show only what is rejected
`,
  options: {
    force: { type: 'boolean', short: 'f' },
    prune: { type: 'boolean', short: 'p' },
    tags: { type: 'boolean', short: 't' },
    depth: { type: 'string' },
    deepen: { type: 'string' },
    unshallow: { type: 'boolean' },
    filter: { type: 'string' },
    quiet: { type: 'boolean', short: 'q' },
  },

  async run({ force, prune, tags, unshallow, filter, quiet, ...flags }, [remote, ...refspecs], context) {
    const [depth, deepen] = [parseCount('--depth', flags.depth), parseCount('--deepen', flags.deepen)];
    const { refs } = await withRepository(context, (repo) => {
      const from = remote && resolveRemote(context, remote, repo.maintenance.config?.());
      return withRemoteOptions(context, quiet, (options) =>
        fetch(repo, from, { ...options, refspecs, force, prune, tags, depth, deepen, unshallow, filter }),
      );
    });
    return reportRefs(refs, quiet);
  },
});
