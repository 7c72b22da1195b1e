import { MiB } from '../../../streams/bytes/bytes.js';
import type { GitConfig } from '../../gitdir/config/config.js';
import { LimitExceeded } from '../../object/errors.js';
import { PktReader } from '../../protocol/pkt-line.js';
import { protocolError } from '../errors.js';
import type { RemoteOptions } from '../options.js';

/** The lines of an answer are held in memory. This is room for over a million refs. */
export const MAX_ANSWER_TEXT = 128 * MiB;

export type Service = 'git-upload-pack' | 'git-receive-pack';

/** A function makes the body anew each time that it is called, and its chunks are the channel's to keep. */
export type RequestBody = Buffer | (() => AsyncIterable<Buffer>);

/** A connection to one service of a remote. It moves bytes, and knows nothing of what they say. */
export interface Channel {
  /** Whether the server forgets each request once it has answered, as over HTTP. */
  readonly isStateless: boolean;
  /** What the server says first. */
  readonly advertisement: PktReader;
  /** Sends a request, and returns the reader of its answer. What is left of the last answer is dropped. */
  send(body: RequestBody): Promise<PktReader>;
  /** Ends the connection at any point. It never rejects. */
  close(): Promise<void>;
}

export interface ChannelOptions extends RemoteOptions {
  /** The local repository's config or, in a clone, the user's. */
  readonly config: GitConfig | undefined;
  /** For a remote that is opened in this process. */
  readonly memory?: number | undefined;
}

export function answerReader(bytes: AsyncIterable<Buffer>): PktReader {
  return new PktReader(bytes, MAX_ANSWER_TEXT, {
    malformed: protocolError,
    tooLong: (limit) => new LimitExceeded("the remote's list of refs or commits has too many bytes", limit),
  });
}

/** The value of `Git-Protocol` or `GIT_PROTOCOL`. Pushing has no version 2. */
export function versionParameter(service: Service, options: ChannelOptions): string | undefined {
  const version = options.protocolVersion ?? options.config?.getInteger('protocol.version') ?? 2;
  return service === 'git-upload-pack' && version === 2 ? 'version=2' : undefined;
}
