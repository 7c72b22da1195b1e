import type { Lease } from '../../client/push/check-refs.js';
import { push } from '../../client/push/push.js';
import { defineCommand, requireAtMostOne, UsageError, withRepository } from '../command.js';
import { writeStandardError } from '../io/terminal.js';
import { resolveRemote } from '../remote/arguments.js';
import { reportRefs } from '../remote/report.js';
import { withRemoteOptions } from '../remote/run.js';

export default defineCommand({
  help: `usage: gitdb push [<options>] [<remote> [<refspec>...]]

Sends objects to a remote (default: origin), and updates its refs: by default, HEAD's branch.
The exit status is 1 if a ref is rejected.

  --all, --tags      push every branch; push every tag
  --mirror           make the remote's refs equal to ours: force them, and delete the rest
  -d, --delete       delete the named refs
  -f, --force        allow updates that are no fast-forwards
  --force-with-lease[=<ref>[:<expected>]]
                     force only while the remote has the expected value (default: the remote-tracking ref's)
  --atomic           update every ref, or none
  -q, --quiet        show only what is rejected
`,
  options: {
    all: { type: 'boolean' },
    tags: { type: 'boolean' },
    mirror: { type: 'boolean' },
    delete: { type: 'boolean', short: 'd' },
    force: { type: 'boolean', short: 'f' },
    'force-with-lease': { type: 'string' },
    atomic: { type: 'boolean' },
    quiet: { type: 'boolean', short: 'q' },
  },
  impliedValues: { 'force-with-lease': '' },

  async run(flags, [remote, ...names], context, given) {
    const { force, atomic, mirror, quiet } = flags;
    requireAtMostOne(flags, ['all', 'tags', 'mirror', 'delete']);
    if (flags.delete && (names.length === 0 || names.some((name) => /^$|[:*]/.test(name)))) {
      throw new UsageError('--delete takes a remote, and the names of refs');
    }
    if (flags.all && names.length > 0) throw new UsageError('--all takes no refspecs');
    const everyOne = [flags.all ? 'refs/heads/*' : [], flags.tags ? 'refs/tags/*' : []].flat();
    const refspecs = [...names.map((name) => (flags.delete ? `:${name}` : name)), ...everyOne];
    const leases = given.filter(({ name }) => name === 'force-with-lease').map(({ value }) => String(value));
    const forceWithLease = flags['force-with-lease'] === undefined ? undefined : parseLeases(leases);

    const { refs } = await withRepository(context, (repo) => {
      const to = remote && resolveRemote(context, remote, repo.maintenance.config?.());
      return withRemoteOptions(context, quiet, (options) =>
        push(repo, to, { ...options, refspecs, force, forceWithLease, atomic, mirror }),
      );
    });
    if (!quiet && refs.every(({ status }) => status === 'unchanged')) writeStandardError('Everything up-to-date\n');
    return reportRefs(refs, quiet);
  },
});

function parseLeases(values: readonly string[]): true | Record<string, Lease> {
  if (values.every((value) => value === '')) return true;
  if (values.includes('')) throw new UsageError('give --force-with-lease either alone, or with refs');
  return Object.fromEntries(
    values.map((value) => {
      const [, name, expected] = /^([^:]*)(?::(.*))?$/s.exec(value)!;
      return [name!, expected === undefined || expected || null];
    }),
  );
}
