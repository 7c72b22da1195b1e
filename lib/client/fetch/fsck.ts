import { CompoundDB } from '../../db/compound-db.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import type { GitConfig } from '../../gitdir/config/config.js';
import type { Repository } from '../../repo/repository.js';
import { fsckIncoming } from '../../repo/verify/fsck-incoming.js';
import { readFsckRules } from '../../repo/verify/fsck-settings.js';
import { RemoteError, remoteText } from '../errors.js';

/** Under `fetch.fsckObjects` or `transfer.fsckObjects`, throws if the pack has a malformed object. */
export async function fsckIfConfigured(
  repo: Repository,
  config: GitConfig | undefined,
  incoming: ObjectDBR,
  signal: AbortSignal | undefined,
): Promise<void> {
  if (!(config?.getBoolean('fetch.fsckobjects') ?? config?.getBoolean('transfer.fsckobjects'))) return;
  const refuse = (fault: string): Error =>
    new RemoteError('protocol', `${remoteText(fault)}; fetch.fsckObjects or transfer.fsckObjects refuses it`);
  const objects = new CompoundDB([incoming, repo.objects]);
  await fsckIncoming({ repo, rules: readFsckRules(repo, config, 'fetch'), refuse, signal }, incoming, objects);
}
