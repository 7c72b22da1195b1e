import { clone } from '../../client/clone/clone.js';
import { publicLocation } from '../../repo/public-location.js';
import { schemeOf, schemes } from '../../repo/store-registry.js';
import { defineCommand, parseCount, resolveLocation, UsageError } from '../command.js';
import { printError } from '../io/terminal.js';
import { resolveRemote } from '../remote/arguments.js';
import { withRemoteOptions } from '../remote/run.js';

export default defineCommand({
  help: `usage: gitdb clone [<options>] <url> [<location>]

Makes a bare clone. <url> is an HTTP or SSH address, a location or a bundle. <location> is a folder, a .db file,
s3://bucket/prefix, azure://container/prefix or bucket:<folder>, and by default <name>.git.

  --bare               accepted: every clone is bare
  --mirror             take every ref, and keep doing so in later fetches
  -b, --branch <name>  the branch or tag for HEAD
  --single-branch      take only that branch, and the tags that point into it
  --depth <count>      take only this many commits; implies --single-branch
  --filter <filter>    leave out objects: blob:none, blob:limit=<size> or tree:<depth>
  --ref-format <name>  files or reftable, for a folder
  -q, --quiet          show no progress
`,
  options: {
    bare: { type: 'boolean' },
    mirror: { type: 'boolean' },
    branch: { type: 'string', short: 'b' },
    'single-branch': { type: 'boolean' },
    depth: { type: 'string' },
    filter: { type: 'string' },
    'ref-format': { type: 'string' },
    quiet: { type: 'boolean', short: 'q' },
  },

  async run(flags, [url, location, ...others], context) {
    if (!url || others.length > 0) throw new UsageError('clone takes a URL and a location');
    if (flags.bare === false) throw new UsageError('every clone is bare: there is no checkout');
    const options = {
      ...{ mirror: flags.mirror, branch: flags.branch, singleBranch: flags['single-branch'], memory: context.memory },
      filter: flags.filter,
      depth: parseCount('--depth', flags.depth),
      refFormat: flags['ref-format'] as 'files' | 'reftable' | undefined,
    };
    const target = resolveLocation(context.location, location ?? defaultLocation(url));
    const repo = await withRemoteOptions(context, flags.quiet, (remote) =>
      clone(resolveRemote(context, url), target, { ...options, ...remote }),
    );
    try {
      if (!(await repo.refs.read('HEAD'))) printError(`warning: ${await repo.refs.follow('HEAD')} has no commits`);
    } finally {
      await repo.close();
    }
  },
});

function defaultLocation(url: string): string {
  if (schemes.has(schemeOf(url) ?? '')) url = publicLocation(url);
  const name = /([^/\\:@]+?)(?:[/\\]*\.git|\.bundle|\.db)?[/\\]*$/.exec(url.replace(/[?#].*/s, ''))?.[1];
  if (!name || /^\.+$/.test(name)) throw new UsageError('the URL suggests no name: give a location');
  return `${name}.git`;
}
