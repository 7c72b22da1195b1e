import { isOverdue, pace } from '../../../streams/async/pacing.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import type { ObjectFault } from '../../history/history-options.js';
import { listObjects } from '../../history/list-objects.js';
import type { ObjectListing } from '../../history/object-listing.js';
import { BadObject, CorruptObject, LimitExceeded } from '../../object/errors.js';
import { WrongObjectType } from '../../object/read-parsed.js';
import { keepPresent } from '../../repo/gc/recheck-pruned.js';
import { Refusal } from '../errors.js';
import type { Session } from '../session.js';
import type { PushRequest } from './request.js';
import type { ReceiveSettings } from './settings.js';

const SHALLOW_ADVICE = 'shallow update not allowed: run git fetch --unshallow, and push again';

/** Whether all that a push's refs would reach is there. Only what the present refs reach is taken on trust. */
export class ConnectivityCheck {
  readonly #session: Session;
  readonly #settings: ReceiveSettings;
  readonly #request: PushRequest;
  readonly #tips: ReadonlySet<string>;

  /** @param tips The ids of the present refs, in hex. */
  constructor(session: Session, settings: ReceiveSettings, request: PushRequest, tips: ReadonlySet<string>) {
    this.#session = session;
    this.#settings = settings;
    this.#request = request;
    this.#tips = tips;
  }

  /** Refuses the push, or returns the repository's own objects that it rests on. `objects` includes `incoming`. */
  async run(incoming: ObjectDBR, objects: ObjectDBR): Promise<Buffer[]> {
    const { repo, signal } = this.#session;
    const reliedOn = await keepPresent(repo.objects, this.#tips, signal);
    const listing = await this.#list(objects, this.#newTips());
    if (listing && !this.#settings.shallowUpdate) {
      const ours = await repo.shallow();
      const isNewEnd = (hexsha: string): boolean => listing.has(hexsha) && !ours.has(hexsha);
      if ([...this.#request.shallow].some(isNewEnd)) throw new Refusal(SHALLOW_ADVICE);
    }
    if (this.#settings.fsck?.isRequired) await this.#list(objects, await this.#strays(incoming, listing));
    for (const { id } of listing ?? []) {
      if (isOverdue()) await pace(signal);
      if (!(await incoming.hasObject(id))) reliedOn.push(id);
    }
    return reliedOn;
  }

  /** Whether the commands that are still live reach anything that only the pack has. */
  async needsPack(): Promise<boolean> {
    try {
      await this.#list(this.#session.repo.objects, this.#newTips());
      return false;
    } catch (error) {
      if (error instanceof Refusal) return true;
      throw error;
    }
  }

  #newTips(): string[] {
    return this.#request.live.flatMap(({ after }) => (after === null || this.#tips.has(after) ? [] : [after]));
  }

  /** The new objects that no pushed ref reaches. Under `receive.fsckObjects`, git follows their links too. */
  async #strays(incoming: ObjectDBR, listing: ObjectListing | undefined): Promise<string[]> {
    const { repo, signal } = this.#session;
    const strays: string[] = [];
    for await (const { type, binsha, hexsha } of incoming.scanStorage({ signal })) {
      if (type !== 'blob' && !listing?.has(binsha) && !(await repo.objects.hasObject(binsha))) strays.push(hexsha);
    }
    return strays;
  }

  async #list(objects: ObjectDBR, include: readonly string[]): Promise<ObjectListing | undefined> {
    if (include.length === 0) return undefined;
    const { repo, signal } = this.#session;
    const onFault = (fault: ObjectFault): never => {
      throw this.#refusalFor(fault) ?? fault.error;
    };
    const range = { include, exclude: this.#tips, shallow: await repo.shallow() };
    return listObjects({ objects }, { ...range, check: true, exact: false, onFault, signal }).catch(
      (error: unknown) => {
        throw error instanceof LimitExceeded ? new Refusal(error.message) : error;
      },
    );
  }

  #refusalFor({ hexsha, type, referrer, error }: ObjectFault): Refusal | undefined {
    const object = `${type ?? 'object'} ${hexsha}${referrer ? `, which ${referrer} names,` : ''}`;
    if (error instanceof WrongObjectType) return new Refusal(`${object} is a ${error.actual}`);
    if (error instanceof CorruptObject) return new Refusal(`${object} cannot be read`, 200, { cause: error });
    if (!(error instanceof BadObject)) return undefined;
    if (type !== 'commit' || !referrer || !this.#request.shallow.has(referrer)) {
      return new Refusal(`missing necessary objects: ${object} was not sent`);
    }
    const note = this.#settings.shallowUpdate ? ' (receive.shallowUpdate cannot make this repository shallow)' : '';
    return new Refusal(SHALLOW_ADVICE + note);
  }
}
