import { MiB } from '../../../streams/bytes.js';
import { isOverdue, pace } from '../../../streams/pacing.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import { BadObject, CorruptObject, LimitExceeded } from '../../object/errors.js';
import { idsOfSeverity } from '../../object/fsck-messages.js';
import { WrongObjectType } from '../../object/reader.js';
import { faultOfObject } from '../../object/well-formed.js';
import { keepPresent } from '../../repo/gc/vanished.js';
import { listObjects } from '../../repo/history/list-objects.js';
import type { ObjectFault } from '../../repo/history/source.js';
import { Refusal } from '../errors.js';
import type { Session } from '../session.js';
import type { PushRequest } from './request.js';
import type { RefsByName } from './rules.js';

/** Commits, trees and tags are read whole, here and by every later walk. This is a folder of some 500,000 files. */
const MAX_PARSED_SIZE = 32 * MiB;

const RULES = { errors: idsOfSeverity('fatal', 'error', 'warn') };
for (const relic of ['largePathname', 'nulInCommit', 'zeroPaddedFilemode'] as const) RULES.errors.delete(relic);

/** Refuses a pack that brings a new, ill-formed object, whether or not a ref would reach it. */
export async function checkForm({ repo, options, signal }: Session, incoming: ObjectDBR): Promise<void> {
  for await (const object of incoming.scan({ types: ['commit', 'tree', 'tag'], borrow: true, signal })) {
    const { type, size } = object;
    let objection = size > MAX_PARSED_SIZE ? `has over ${MAX_PARSED_SIZE} bytes` : undefined;
    if (!objection && options.fsck !== false) {
      const fault = faultOfObject(type, object.data ?? (await object.read()), incoming.objectFormat, RULES);
      objection = fault && `is ill formed: ${fault}`;
    }
    // The bases that complete a thin pack are the repository's own, and no fault of the client.
    if (objection && !(await repo.objects.hasObject(object.binsha))) {
      throw new Refusal(`${type} ${object.hexsha} ${objection}`);
    }
  }
}

/**
 * Refuses the push unless all that its refs would reach is there. Only what the present refs reach is taken on trust.
 * Returns the repository's own objects that this rests on.
 */
export async function checkConnected(
  { repo, signal }: Session,
  request: PushRequest,
  incoming: ObjectDBR,
  objects: ObjectDBR,
  present: RefsByName,
): Promise<Buffer[]> {
  const tips = new Set(Array.from(present.values(), ({ hexsha }) => hexsha));
  const include = request.live.flatMap(({ after }) => (after === null || tips.has(after) ? [] : [after]));
  const reliedOn = await keepPresent(repo.objects, tips, signal);
  if (include.length === 0) return reliedOn;
  const onFault = (fault: ObjectFault): never => {
    throw refusalFor(fault, request) ?? fault.error;
  };
  const options = { include, exclude: tips, shallow: await repo.shallow(), check: true, exact: false, onFault, signal };
  const listing = await listObjects({ objects }, options).catch((error: unknown) => {
    throw error instanceof LimitExceeded ? new Refusal(error.message) : error;
  });
  for (const { id } of listing) {
    if (isOverdue()) await pace(signal);
    if (!(await incoming.hasObject(id))) reliedOn.push(id);
  }
  return reliedOn;
}

function refusalFor({ hexsha, type, referrer, error }: ObjectFault, request: PushRequest): Refusal | undefined {
  const object = `${type ?? 'object'} ${hexsha}${referrer ? `, which ${referrer} names,` : ''}`;
  if (error instanceof WrongObjectType) return new Refusal(`${object} is a ${error.actual}`);
  if (error instanceof CorruptObject) return new Refusal(`${object} cannot be read`, 200, { cause: error });
  if (!(error instanceof BadObject)) return undefined;
  return type === 'commit' && referrer && request.shallow.has(referrer)
    ? new Refusal('shallow update not allowed: run git fetch --unshallow, and push again')
    : new Refusal(`missing necessary objects: ${object} was not sent`);
}
