import type { OperationOptions } from '../../streams/progress.js';
import type { Environment } from '../gitdir/environment.js';

/** What every function that talks to a remote takes. */
export interface RemoteOptions extends OperationOptions {
  /** Receives each line that the server has for the user, escaped. A progress line ends in `\r`, any other in `\n`. */
  readonly onMessage?: ((line: string) => void) | undefined;
  /** @internal Whether to ask the server for its progress. Default: if there is an `onMessage`. */
  readonly serverProgress?: boolean | undefined;
  /** The version of git's protocol to ask for. A server that lacks 2 answers in 0. Default: `protocol.version`, or 2. */
  readonly protocolVersion?: 0 | 2 | undefined;
  /** Where proxies, `GIT_SSH_COMMAND` and the like are looked up. Default `process.env`. */
  readonly env?: Environment | undefined;
}
