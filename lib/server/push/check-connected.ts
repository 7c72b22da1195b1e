import type { ObjectDBR } from '../../db/object-db-r.js';
import type { IncomingDB } from '../../db/write/quarantine.js';
import type { ObjectFault } from '../../history/history-options.js';
import { listObjects } from '../../history/list-objects.js';
import type { ObjectListing } from '../../history/object-listing.js';
import { BadObject, CorruptObject, LimitExceeded } from '../../object/errors.js';
import { WrongObjectType } from '../../object/read-parsed.js';
import { filterExisting, outsidePack } from '../../repo/gc/recheck-pruned.js';
import { Refusal } from '../errors.js';
import type { Session } from '../session.js';
import type { PushRequest } from './request.js';
import type { ReceiveSettings } from './settings.js';

const SHALLOW_ADVICE = 'shallow update not allowed: run git fetch --unshallow, and push again';

/** The connectivity check of a push. Only objects reachable from the existing refs are assumed to be present. */
export class ConnectivityCheck {
  readonly #session: Session;
  readonly #settings: ReceiveSettings;
  readonly #request: PushRequest;
  readonly #tips: ReadonlySet<string>;

  /** @param tips The ids of the existing refs, in hex. */
  constructor(session: Session, settings: ReceiveSettings, request: PushRequest, tips: ReadonlySet<string>) {
    this.#session = session;
    this.#settings = settings;
    this.#request = request;
    this.#tips = tips;
  }

  /** Throws a `Refusal`, or returns the existing objects that the push depends on. `objects` includes `incoming`. */
  async run(incoming: IncomingDB, objects: ObjectDBR): Promise<Buffer[]> {
    const { repo, signal } = this.#session;
    const existingDependencies = await filterExisting(repo.objects, this.#tips, signal);
    const listing = await this.#list(objects, this.#newTips());
    if (listing && !this.#settings.shallowUpdate) {
      const repoShallow = await repo.shallow();
      const isNewShallow = (hexsha: string): boolean => listing.has(hexsha) && !repoShallow.has(hexsha);
      if ([...this.#request.shallow].some(isNewShallow)) throw new Refusal(SHALLOW_ADVICE);
    }
    if (this.#settings.fsck?.isRequired) await this.#list(objects, await this.#unreachableIncoming(incoming, listing));
    return existingDependencies.concat(await outsidePack(listing ?? [], incoming, signal));
  }

  /** Whether the pending commands reach anything that only the pack has. */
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
    return this.#request.pending.flatMap(({ after }) => (after === null || this.#tips.has(after) ? [] : [after]));
  }

  /** Returns the new objects that no pushed ref reaches. Under `receive.fsckObjects`, git follows their links too. */
  async #unreachableIncoming(incoming: ObjectDBR, listing: ObjectListing | undefined): Promise<string[]> {
    const { repo, signal } = this.#session;
    const unreachable: string[] = [];
    for await (const { type, binsha, hexsha } of incoming.scanStorage({ signal })) {
      if (type !== 'blob' && !listing?.has(binsha) && !(await repo.objects.hasObject(binsha))) unreachable.push(hexsha);
    }
    return unreachable;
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
