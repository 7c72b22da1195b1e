import type { GitConfig } from '../gitdir/config/config.js';
import type { GitLayout } from '../gitdir/discover.js';
import { configFor } from './config.js';
import { withSource } from './fetch/open-source.js';
import type { RemoteOptions } from './options.js';
import { Remote } from './remote.js';
import type { RemoteRef } from './results.js';
import { parseAddress } from './transport/address.js';

export interface ListRemoteOptions extends RemoteOptions {
  /** Only the refs whose names begin with one of these. Default: all, and HEAD. */
  readonly prefixes?: readonly string[] | undefined;
  /** @internal Lets a remote's name stand for its URL. */
  readonly config?: GitConfig | undefined;
  /** @internal The repository that has that config. */
  readonly layout?: GitLayout | undefined;
}

/** The refs of a remote, in its order: `git ls-remote`. */
export async function listRemote(url: string, options: ListRemoteOptions = {}): Promise<RemoteRef[]> {
  const { prefixes, config = configFor(undefined, options) } = options;
  return withSource(
    parseAddress(new Remote(url, config, options.layout).fetchUrl),
    { ...options, config },
    async (source) => {
      const refs = [...(await source.listRefs(prefixes)).refs.values()];
      return refs.filter(({ name }) => prefixes?.some((prefix) => name.startsWith(prefix)) ?? true);
    },
  );
}
