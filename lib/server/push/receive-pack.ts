import { Semaphore } from '../../../streams/async/semaphore.js';
import { CompoundDB } from '../../db/compound-db.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import { indexPack } from '../../db/write/index-pack.js';
import { BadObject, CorruptObject, LimitExceeded } from '../../object/errors.js';
import type { PktReader } from '../../protocol/pkt-line.js';
import { sideBandOf } from '../../protocol/side-band.js';
import { findPruned } from '../../repo/gc/recheck-pruned.js';
import type { Repository } from '../../repo/repository.js';
import { messageFor, overLimit, Refusal } from '../errors.js';
import type { Outcome, Session } from '../session.js';
import { ConnectivityCheck } from './check-connected.js';
import { checkForm } from './check-form.js';
import { moveRefs, rehearseMoves } from './move-refs.js';
import { sendReport } from './report.js';
import { PushRequest } from './request.js';
import { checkAgainstRefs, objectionToMove } from './rules.js';
import { readReceiveSettings, type ReceiveSettings } from './settings.js';

/** Pushes take turns from their last look at the refs to their transaction, so one that loses a race stores nothing. */
const turns = new WeakMap<Repository, Semaphore>();

/** Ends the intake of a pack that no command needs any longer. */
class NothingLeft extends Error {}

export async function receivePack(session: Session, reader: PktReader): Promise<Outcome> {
  const { reply, signal } = session;
  const settings = readReceiveSettings(session);
  const request = new PushRequest();
  try {
    await request.read(session, reader);
  } finally {
    reply.beginData(sideBandOf(request.capabilities));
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
    if (!push.hasPack) unpackStatus = messageFor(error);
    if (!push.hasMoved) request.refuseRest(push.hasPack ? messageFor(error) : 'unpacker error');
  }
  await sendReport(reply, request, unpackStatus);
  const refused = request.commands.find(({ refusal }) => refusal !== undefined);
  error ??= refused && new Refusal(`${refused.name}: ${refused.refusal}`);
  return { summary: `updated ${request.live.length} of ${request.commands.length} refs`, error };
}

class Push {
  /** Whether the pack, if one is due, has arrived whole. */
  hasPack = false;
  hasMoved = false;
  readonly #session: Session;
  readonly #settings: ReceiveSettings;
  readonly #request: PushRequest;
  readonly #reader: PktReader;
  #leaveWalks: (() => void) | undefined;
  #leaveTurn: (() => void) | undefined;
  #reliedOn: Buffer[] = [];
  #failure: unknown;

  constructor(session: Session, settings: ReceiveSettings, request: PushRequest, reader: PktReader) {
    this.#session = session;
    this.#settings = settings;
    this.#request = request;
    this.#reader = reader;
  }

  /** Resolves to a failure of the ref store, if there was one. */
  async run(): Promise<unknown> {
    const { repo, limits, signal } = this.#session;
    const { maxObjects, maxObjectSize, maxExpandedSize } = limits;
    try {
      if (this.#request.commands.every(({ after }) => after === null)) {
        await this.#judge(undefined);
        await this.#moveRefs();
      } else {
        await indexPack(this.#pack(), {
          ...{ store: repo.objects, maxObjects, maxObjectSize, maxExpandedSize, signal },
          check: (incoming) => this.#judge(incoming),
          whileKept: () => this.#refuseIfPruned().then(() => this.#moveRefs()),
        });
      }
    } catch (error) {
      if (!(error instanceof NothingLeft)) throw error;
    } finally {
      this.#leaveWalks?.();
      this.#leaveTurn?.();
    }
    return this.#failure;
  }

  /** The heavy work begins when the last byte is in, and a slow client must hold no place until then. */
  async *#pack(): AsyncGenerator<Buffer, void> {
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
    this.#leaveWalks = await walks.enter(signal);
  }

  async #judge(incoming: ObjectDBR | undefined): Promise<void> {
    const session = this.#session;
    const settings = this.#settings;
    const request = this.#request;
    const { repo, signal } = session;
    this.hasPack = true;
    // It is never closed, which would close its members; it holds nothing of its own.
    const objects = incoming ? new CompoundDB([incoming, repo.objects]) : repo.objects;
    const tips = await checkAgainstRefs(session, settings, request);
    const connectivity = new ConnectivityCheck(session, settings, request, tips);
    if (incoming && request.live.length > 0) {
      await checkForm(session, settings.fsck, incoming, objects);
      this.#reliedOn = await connectivity.run(incoming, objects);
    }
    this.#leaveWalks?.();
    await this.#checkEach(objects);
    if (request.live.length === 0) throw new NothingLeft();

    if (!turns.has(repo)) turns.set(repo, new Semaphore(1));
    this.#leaveTurn = await turns.get(repo)!.enter(signal);
    await checkAgainstRefs(session, settings, request);
    if (!incoming) return;
    const { length } = request.live;
    this.#failure = await rehearseMoves(session, request);
    // A deletion that is refused frees no name.
    if (request.live.length < length) await checkAgainstRefs(session, settings, request);
    if (request.live.length === request.commands.length || (await connectivity.needsPack())) return;
    // The pack was for the refs that are refused.
    if (request.live.some(({ after }) => after !== null)) await this.#refuseIfPruned();
    await this.#moveRefs();
    throw new NothingLeft();
  }

  async #checkEach(objects: ObjectDBR): Promise<void> {
    const { access, options, signal } = this.#session;
    for (const command of this.#request.live) {
      const { ref, before, after } = command;
      if ((command.refusal = await objectionToMove(this.#session, this.#settings, command, objects))) continue;
      const verdict = await options.checkUpdate?.({ ref, before, after }, { ...access, objects, signal });
      if (typeof verdict === 'string' || verdict === false) command.refusal = verdict || 'hook declined';
    }
    this.#request.spreadRefusals();
  }

  async #refuseIfPruned(): Promise<void> {
    const vanished = await findPruned(this.#session.repo.objects, [this.#reliedOn]);
    if (vanished) throw new Refusal(`${vanished.toString('hex')} was pruned during the push; try again`);
  }

  async #moveRefs(): Promise<void> {
    const failure = await moveRefs(this.#session, this.#request);
    this.#failure ??= failure;
    this.hasMoved = true;
  }
}

/** The indexer's complaints about what the client sent, without the names of the server's files. */
function refusalOfPack(error: unknown): unknown {
  if (error instanceof LimitExceeded && error.option) {
    return overLimit(error.message.replace(/, over the limit.*/s, ''), error.limit, error.option);
  }
  if (error instanceof BadObject) return new Refusal(`the pack needs ${error.id}, which is not here`);
  if (!(error instanceof CorruptObject)) return error;
  return new Refusal(`the pack is damaged at offset ${error.offset}: ${error.cause.message}`, 200, { cause: error });
}
