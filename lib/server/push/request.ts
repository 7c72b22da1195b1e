import type { PktReader } from '../../protocol/pkt-line.js';
import { refNameFromKey } from '../../refs/names.js';
import { malformed, overLimit, unexpected } from '../errors.js';
import { checkObjectFormat, parseId, type Session, zeroId } from '../session.js';

/** Room for any path, and short enough for a line of the report. */
const MAX_NAME_LENGTH = 4096;

/** One ref update command of a push, and its result. */
export interface PushCommand {
  /** As sent by the client, not yet validated. */
  readonly name: string;
  /** The ref that is written: `name`, or its final target if it is symbolic. */
  ref: string;
  readonly before: string | null;
  readonly after: string | null;
  /** The reason for rejecting it, reported as `ng`. */
  refusal?: string | undefined;
  /** Shown to the user if the command succeeds. */
  warning?: string;
}

/** The part of a push before its pack (gitprotocol-pack). */
export class PushRequest {
  readonly commands: PushCommand[] = [];
  readonly capabilities = new Set<string>();
  /** The client's shallow boundary. */
  readonly shallow = new Set<string>();

  /** The commands that have not been refused so far. */
  get pending(): PushCommand[] {
    return this.commands.filter(({ refusal }) => refusal === undefined);
  }

  get isAtomic(): boolean {
    return this.capabilities.has('atomic');
  }

  refusePending(reason: string): void {
    for (const command of this.commands) command.refusal ??= reason;
  }

  /** In an atomic push, one refusal fails every command. */
  enforceAtomic(): void {
    if (this.isAtomic && this.pending.length < this.commands.length) this.refusePending('atomic push failed');
  }

  async read({ repo, limits }: Pick<Session, 'repo' | 'limits'>, reader: PktReader): Promise<void> {
    const zero = zeroId(repo);
    const idOrNull = (text: string): string | null => (text === zero ? null : parseId(repo, text));
    const end = await reader.readSection((line) => {
      const [, shallow] = /^shallow (.*)$/.exec(line) ?? [];
      if (shallow) return void this.shallow.add(parseId(repo, shallow));
      const [, before, after, key, capabilities] = /^(\w+) (\w+) ([^\0\n]+)(?:\0(.*))?$/s.exec(line) ?? [];
      if (!key || key.length > MAX_NAME_LENGTH) throw unexpected(line);
      if (capabilities !== undefined) this.#parseCapabilities(repo, capabilities.split(' '));
      const name = refNameFromKey(key);
      if (
        this.commands.push({ name, ref: name, before: idOrNull(before!), after: idOrNull(after!) }) > limits.maxUpdates
      ) {
        throw overLimit('too many refs are pushed', limits.maxUpdates, 'maxUpdates');
      }
    });
    if (end !== 'flush') throw malformed('the commands do not end in a flush');
  }

  #parseCapabilities(repo: Session['repo'], capabilities: readonly string[]): void {
    for (const capability of capabilities) this.capabilities.add(capability);
    // Without an `object-format` capability, the client uses SHA-1.
    const formats = capabilities.filter((capability) => capability.startsWith('object-format='));
    for (const format of formats.length > 0 ? formats : ['object-format=sha1']) checkObjectFormat(repo, format);
  }
}
