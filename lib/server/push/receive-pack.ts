import { Semaphore } from '../../../streams/async/semaphore.js';
import { CompoundDB } from '../../db/compound-db.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import { indexPack } from '../../db/write/index-pack.js';
import type { IncomingDB } from '../../db/write/quarantine.js';
import { BadObject, CorruptObject, LimitExceeded } from '../../object/errors.js';
import type { PktReader } from '../../protocol/pkt-line.js';
import { sideBandPacketSize } from '../../protocol/side-band.js';
import { findPruned } from '../../repo/gc/recheck-pruned.js';
import type { Repository } from '../../repo/repository.js';
import { fsckIncoming } from '../../repo/verify/fsck-incoming.js';
import { clientMessageFor, overLimit, Refusal } from '../errors.js';
import type { RequestOutcome, Session } from '../session.js';
import { ConnectivityCheck } from './check-connected.js';
import { fsckRefusal } from './fsck-settings.js';
import { sendReport } from './report.js';
import { PushRequest } from './request.js';
import { branchUpdateRefusal, checkAgainstRefs } from './rules.js';
import { readReceiveSettings, type ReceiveSettings } from './settings.js';
import { dryRunRefUpdates, updateRefs } from './update-refs.js';

/** Serialises pushes from their last ref check to their transaction, so that one that loses a race stores nothing. */
const pushLocks = new WeakMap<Repository, Semaphore>();

/** Thrown to abort `indexPack` when no pending command needs the pack. */
class PackNotNeeded extends Error {}

export async function receivePack(session: Session, reader: PktReader): Promise<RequestOutcome> {
  const { reply, signal } = session;
  const settings = readReceiveSettings(session);
  const request = new PushRequest();
  try {
    await request.read(session, reader);
  } finally {
    reply.beginData(sideBandPacketSize(request.capabilities));
  }
  // Before a large push, git sends a lone flush to learn whether it needs credentials.
  if (request.commands.length === 0) return { summary: 'nothing was asked' };

  const push = new Push(session, settings, request, reader);
  let unpackStatus = 'ok';
  let error: unknown;
  try {
    error = await push.run();
  } catch (thrown) {
    signal.throwIfAborted();
    error = push.hasPack ? thrown : refusalOfPack(thrown);
    if (!push.hasPack) unpackStatus = clientMessageFor(error);
    if (!push.hasUpdatedRefs) request.refusePending(push.hasPack ? clientMessageFor(error) : 'unpacker error');
  }
  await sendReport(reply, request, unpackStatus);
  const refused = request.commands.find(({ refusal }) => refusal !== undefined);
  error ??= refused && new Refusal(`${refused.name}: ${refused.refusal}`);
  return { summary: `updated ${request.pending.length} of ${request.commands.length} refs`, error };
}

class Push {
  /** Whether the pack, if one is expected, has been fully received. */
  hasPack = false;
  hasUpdatedRefs = false;
  readonly #session: Session;
  readonly #settings: ReceiveSettings;
  readonly #request: PushRequest;
  readonly #reader: PktReader;
  #releaseWalkPermit: (() => void) | undefined;
  #releasePushLock: (() => void) | undefined;
  #existingDependencies: Buffer[] = [];
  #refStoreError: unknown;

  constructor(session: Session, settings: ReceiveSettings, request: PushRequest, reader: PktReader) {
    this.#session = session;
    this.#settings = settings;
    this.#request = request;
    this.#reader = reader;
  }

  /** Resolves to the ref store's internal error, if there was one. */
  async run(): Promise<unknown> {
    const { repo, limits, signal } = this.#session;
    const { maxObjects, maxObjectSize, maxExpandedSize } = limits;
    try {
      if (this.#request.commands.every(({ after }) => after === null)) {
        await this.#validate(undefined);
        await this.#updateRefs();
      } else {
        await indexPack(this.#packChunks(), {
          ...{ store: repo.objects, maxObjects, maxObjectSize, maxExpandedSize, signal },
          check: (incoming) => this.#validate(incoming),
          whileKept: () => this.#refuseIfPruned().then(() => this.#updateRefs()),
        });
      }
    } catch (error) {
      if (!(error instanceof PackNotNeeded)) throw error;
    } finally {
      this.#releaseWalkPermit?.();
      this.#releasePushLock?.();
    }
    return this.#refStoreError;
  }

  /**
   * Takes the `walks` permit only after the last byte, when the heavy work begins, so a slow client cannot hold one.
   */
  async *#packChunks(): AsyncGenerator<Buffer, void> {
    const { reply, walks, signal } = this.#session;
    const { maxInputSize, keepAlive } = this.#settings;
    let size = 0;
    for await (const chunk of this.#reader.rest()) {
      if ((size += chunk.length) > maxInputSize) {
        throw overLimit('the pack is too large', maxInputSize, 'receive.maxInputSize');
      }
      yield chunk;
    }
    reply.keepAlive(keepAlive);
    this.#releaseWalkPermit = await walks.acquire(signal);
  }

  async #validate(incoming: IncomingDB | undefined): Promise<void> {
    const session = this.#session;
    const settings = this.#settings;
    const request = this.#request;
    const { repo, signal } = session;
    this.hasPack = true;
    // Never closed, as that would close its members; it owns no resources itself.
    const objects = incoming ? new CompoundDB([incoming, repo.objects]) : repo.objects;
    const tips = await checkAgainstRefs(session, settings, request);
    const connectivity = new ConnectivityCheck(session, settings, request, tips);
    if (incoming && request.pending.length > 0) {
      const refuse = (fault: string, isByRules: boolean): Error =>
        fsckRefusal(fault, isByRules ? settings.fsck : undefined);
      await fsckIncoming({ repo, rules: settings.fsck, refuse, signal }, incoming, objects);
      this.#existingDependencies = await connectivity.run(incoming, objects);
    }
    this.#releaseWalkPermit?.();
    await this.#checkEachCommand(objects);
    if (request.pending.length === 0) throw new PackNotNeeded();

    if (!pushLocks.has(repo)) pushLocks.set(repo, new Semaphore(1));
    this.#releasePushLock = await pushLocks.get(repo)!.acquire(signal);
    await checkAgainstRefs(session, settings, request);
    if (!incoming) return;
    const { length } = request.pending;
    this.#refStoreError = await dryRunRefUpdates(session, request);
    // Check again: a refused deletion no longer frees its name for another command.
    if (request.pending.length < length) await checkAgainstRefs(session, settings, request);
    if (request.pending.length === request.commands.length || (await connectivity.needsPack())) return;
    // Only refused commands needed the pack: apply the others without storing it.
    if (request.pending.some(({ after }) => after !== null)) await this.#refuseIfPruned();
    await this.#updateRefs();
    throw new PackNotNeeded();
  }

  async #checkEachCommand(objects: ObjectDBR): Promise<void> {
    const { access, options, signal } = this.#session;
    for (const command of this.#request.pending) {
      const { ref, before, after } = command;
      if ((command.refusal = await branchUpdateRefusal(this.#session, this.#settings, command, objects))) continue;
      const verdict = await options.checkUpdate?.({ ref, before, after }, { ...access, objects, signal });
      if (typeof verdict === 'string' || verdict === false) command.refusal = verdict || 'hook declined';
    }
    this.#request.enforceAtomic();
  }

  async #refuseIfPruned(): Promise<void> {
    const pruned = await findPruned(this.#session.repo.objects, [this.#existingDependencies]);
    if (pruned) throw new Refusal(`${pruned.toString('hex')} was pruned during the push; try again`);
  }

  async #updateRefs(): Promise<void> {
    const failure = await updateRefs(this.#session, this.#request);
    this.#refStoreError ??= failure;
    this.hasUpdatedRefs = true;
    if (!this.#settings.updateServerInfo) return;
    // The refs have moved, so a failure here goes to the log and not to the client.
    await this.#session.repo.maintenance
      .updateServerInfo?.()
      .catch((error: unknown) => (this.#refStoreError ??= error));
  }
}

/** Converts an `indexPack` error caused by the client's pack into a `Refusal` that contains no server paths. */
function refusalOfPack(error: unknown): unknown {
  if (error instanceof LimitExceeded && error.option) {
    return overLimit(error.message.replace(/, over the limit.*/s, ''), error.limit, error.option);
  }
  if (error instanceof BadObject) return new Refusal(`the pack needs ${error.id}, which is not here`);
  if (!(error instanceof CorruptObject)) return error;
  return new Refusal(`the pack is damaged at offset ${error.offset}: ${error.cause.message}`, 200, { cause: error });
}
