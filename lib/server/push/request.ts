import type { PktReader } from '../../protocol/pkt-line.js';
import { nameOfKey } from '../../refs/names.js';
import { malformed, overLimit, unexpected } from '../errors.js';
import { checkObjectFormat, parseId, type Session, zeroId } from '../session.js';

/** Room for any path, and short enough for a line of the report. */
const MAX_NAME_LENGTH = 4096;

/** One line of a push, and what becomes of it. */
export interface PushCommand {
  /** As the client sent it, and not yet known to be a ref's name. */
  readonly name: string;
  /** The ref that is written: `name`, or where it leads if it is symbolic. */
  ref: string;
  readonly before: string | null;
  readonly after: string | null;
  /** Why it was not carried out. */
  refusal?: string | undefined;
  /** For the user, if it is carried out. */
  warning?: string;
}

/** The part of a push before its pack (gitprotocol-pack). */
export class PushRequest {
  readonly commands: PushCommand[] = [];
  readonly capabilities = new Set<string>();
  /** The commits at which the client's history ends. */
  readonly shallow = new Set<string>();

  /** The commands that nothing has refused so far. */
  get live(): PushCommand[] {
    return this.commands.filter(({ refusal }) => refusal === undefined);
  }

  get isAtomic(): boolean {
    return this.capabilities.has('atomic');
  }

  refuseRest(reason: string): void {
    for (const command of this.commands) command.refusal ??= reason;
  }

  /** In an atomic push, one refusal is everyone's. */
  spreadRefusals(): void {
    if (this.isAtomic && this.live.length < this.commands.length) this.refuseRest('atomic push failed');
  }

  async read({ repo, limits }: Pick<Session, 'repo' | 'limits'>, reader: PktReader): Promise<void> {
    const zero = zeroId(repo);
    const idOrNull = (text: string): string | null => (text === zero ? null : parseId(repo, text));
    const end = await reader.readSection((line) => {
      const [, shallow] = /^shallow (.*)$/.exec(line) ?? [];
      if (shallow) return void this.shallow.add(parseId(repo, shallow));
      const [, before, after, key, capabilities] = /^(\w+) (\w+) ([^\0\n]+)(?:\0(.*))?$/s.exec(line) ?? [];
      if (!key || key.length > MAX_NAME_LENGTH) throw unexpected(line);
      if (capabilities !== undefined) this.#takeCapabilities(repo, capabilities.split(' '));
      const name = nameOfKey(key);
      if (
        this.commands.push({ name, ref: name, before: idOrNull(before!), after: idOrNull(after!) }) > limits.maxUpdates
      ) {
        throw overLimit('too many refs are pushed', limits.maxUpdates, 'maxUpdates');
      }
    });
    if (end !== 'flush') throw malformed('the commands do not end in a flush');
  }

  #takeCapabilities(repo: Session['repo'], capabilities: readonly string[]): void {
    for (const capability of capabilities) this.capabilities.add(capability);
    // A client that names no hash means SHA-1.
    const formats = capabilities.filter((capability) => capability.startsWith('object-format='));
    for (const format of formats.length > 0 ? formats : ['object-format=sha1']) checkObjectFormat(repo, format);
  }
}
