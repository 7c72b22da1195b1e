import type { OperationOptions } from '../../streams/progress.js';
import type { Environment } from '../gitdir/environment.js';

/** For HTTP's Basic scheme, or a token for its Bearer scheme. Most hosts take an access token as the password. */
export type RemoteCredentials = { readonly username: string; readonly password: string } | { readonly token: string };

/** What every function that talks to a remote takes. */
export interface RemoteOptions extends OperationOptions {
  /** Called when an HTTP server asks for credentials. `url` has none, and `username` is the one in the URL, if any. */
  readonly credentials?:
    | ((request: {
        readonly url: string;
        readonly username: string | undefined;
      }) => RemoteCredentials | undefined | Promise<RemoteCredentials | undefined>)
    | undefined;
  /** Makes the HTTP requests in place of `node:http`. Proxies and certificates are then its concern. */
  readonly fetch?: typeof globalThis.fetch | undefined;
  /** Milliseconds for which the remote may keep us waiting, to send or to receive. Default 120,000. */
  readonly timeout?: number | undefined;
  /** Receives each line that the server has for the user, escaped. A progress line ends in `\r`, any other in `\n`. */
  readonly onMessage?: ((line: string) => void) | undefined;
  /** The version of git's protocol to ask for. A server that lacks 2 answers in 0. Default: `protocol.version`, or 2. */
  readonly protocolVersion?: 0 | 2 | undefined;
  /** Where proxies, `GIT_SSH_COMMAND` and the like are looked up. Default `process.env`. */
  readonly env?: Environment | undefined;
  /** @internal Whether to ask the server for its progress. Default: if there is an `onMessage`. */
  readonly serverProgress?: boolean | undefined;
  /** @internal The last resort for credentials: asks the user. */
  readonly prompt?:
    ((question: string, isSecret: boolean, signal?: AbortSignal) => Promise<string | undefined>) | undefined;
}
