import type { IncomingMessage } from 'node:http';
import type { Eventually } from '../../streams/async/eventually.js';
import type { ObjectDBR } from '../db/object-db-r.js';
import type { DatabaseOptions } from '../db/options.js';
import type { Repository } from '../repo/repository.js';
import type { ServerLimits } from './http/limits.js';

/** From Basic authentication. A Bearer token is a password with an empty user name. */
export interface Credentials {
  readonly username: string;
  readonly password: string;
}

/** The repository and action that a request asks for. */
export interface Access {
  /**
   * The URL's path before `/info/refs` or the service name, decoded, with no slash at either end: `team/app.git`, or
   * `''`.
   */
  readonly name: string;
  readonly action: 'fetch' | 'push';
  /** As sent by the client, not yet verified. */
  readonly credentials: Credentials | undefined;
  readonly request: IncomingMessage;
}

/** One ref that a push would change. Ids are in hex, and `null` means that the ref does not exist. */
export interface PushedUpdate {
  /** The full name. For a symbolic ref, the name of its final target. */
  readonly ref: string;
  readonly before: string | null;
  readonly after: string | null;
}

export interface PushContext extends Access {
  /** The repository's objects plus the pushed ones, which are still in quarantine. Do not keep it or close it. */
  readonly objects: ObjectDBR;
  /** Aborts when the client disconnects. */
  readonly signal: AbortSignal;
}

export interface RequestRecord {
  readonly request: IncomingMessage;
  /** The HTTP status sent; or 499 if the client disconnected, and 408 after an idle timeout. */
  readonly status: number;
  readonly milliseconds: number;
  readonly bytesReceived: number;
  readonly bytesSent: number;
  /** A few words on what was done, such as "sent 12 objects". */
  readonly summary: string;
  /** Why it was refused, or what failed. */
  readonly error: unknown;
}

export interface HandlerOptions {
  /**
   * Finds the repository for a name. Return an open `Repository`, which you must close yourself; or a location, which
   * the handler opens, shares and closes; or `undefined` for status 404. `repositoriesIn` makes one for a folder.
   */
  readonly open: (name: string, access: Access) => Eventually<Repository | string | undefined>;
  /**
   * Runs before `open`. `true` allows the request, `false` asks for credentials (401), and a string forbids it with that
   * message (403). Default: anyone may fetch, and nobody may push.
   */
  readonly authorize?: ((access: Access) => Eventually<boolean | string>) | undefined;
  /**
   * Runs for each ref of a push that passed the built-in checks, before anything is stored. A string or `false` refuses
   * that update.
   */
  readonly checkUpdate?:
    ((update: PushedUpdate, push: PushContext) => Eventually<string | boolean | undefined | void>) | undefined;
  /**
   * Whether to refuse malformed objects, by the rules of `git fsck`. Default true, unless the repository sets
   * `receive.fsckObjects` to false. If it sets that to true, the check runs regardless of this option.
   */
  readonly fsck?: boolean | undefined;
  /**
   * Accepts pushes even if the repository has a hook with which git might refuse them. No hook is ever run. Default
   * false.
   */
  readonly ignoreHooks?: boolean | undefined;
  /**
   * Host header values to accept on a loopback address, besides `localhost`, such as those a reverse proxy forwards.
   */
  readonly allowedHosts?: readonly string[] | undefined;
  readonly limits?: Partial<ServerLimits> | undefined;
  /** For the locations that `open` returns. */
  readonly databaseOptions?: DatabaseOptions | undefined;
  /** Called when each request ends. Default: internal server errors become process warnings. */
  readonly log?: ((record: RequestRecord) => void) | undefined;
}
