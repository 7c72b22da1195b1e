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

/** What a request asks for. */
export interface Access {
  /** The URL's path up to git's part of it, decoded, with no slash at either end: `team/app.git`, or `''`. */
  readonly name: string;
  readonly action: 'fetch' | 'push';
  /** As the client sent them: nothing has checked them. */
  readonly credentials: Credentials | undefined;
  readonly request: IncomingMessage;
}

/** One ref that a push would change. Ids are in hex, and `null` stands for no ref. */
export interface PushedUpdate {
  /** The full name. For a symbolic ref, that of the ref it leads to. */
  readonly ref: string;
  readonly before: string | null;
  readonly after: string | null;
}

export interface PushContext extends Access {
  /** The repository's objects and the pushed ones, which nobody else sees yet. Do not keep it or close it. */
  readonly objects: ObjectDBR;
  /** Aborts when the client goes away. */
  readonly signal: AbortSignal;
}

export interface RequestRecord {
  readonly request: IncomingMessage;
  /** As sent; or 499 if the client went away, and 408 if it was dropped for being idle. */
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
   * Finds the repository for a name. Return an open `Repository`, which stays yours to close; or a location, which the
   * handler opens, shares and closes; or `undefined` for status 404. `repositoriesIn` makes one for a folder.
   */
  readonly open: (name: string, access: Access) => Eventually<Repository | string | undefined>;
  /**
   * Runs before `open`. `true` allows the request, `false` asks for credentials (401), and a string forbids it with that
   * message (403). Default: anyone may fetch, and nobody may push.
   */
  readonly authorize?: ((access: Access) => Eventually<boolean | string>) | undefined;
  /** Runs for each ref of a sound push, before anything is stored. A string or `false` refuses that update. */
  readonly checkUpdate?:
    ((update: PushedUpdate, push: PushContext) => Eventually<string | boolean | undefined | void>) | undefined;
  /**
   * Whether to refuse pushed objects for faults of form, as `git fsck` finds. Default true, unless the repository sets
   * `receive.fsckObjects` to false. Where it sets that to true, they are refused whatever this says.
   */
  readonly fsck?: boolean | undefined;
  /** Takes pushes even if the repository has a hook with which git might refuse them. No hook is ever run. Default false. */
  readonly ignoreHooks?: boolean | undefined;
  /** Host names to answer to on a loopback address, besides `localhost`: those that a proxy in front passes on. */
  readonly allowedHosts?: readonly string[] | undefined;
  readonly limits?: Partial<ServerLimits> | undefined;
  /** For the locations that `open` returns. */
  readonly databaseOptions?: DatabaseOptions | undefined;
  /** Hears of each request once it is over. Default: the server's own failures become process warnings. */
  readonly log?: ((record: RequestRecord) => void) | undefined;
}
