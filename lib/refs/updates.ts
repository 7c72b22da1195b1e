import { pace, shouldYield } from '../../streams/async/pacing.js';
import { checkIterable } from '../object/arguments.js';
import { BadName, InvalidArgument } from '../object/errors.js';
import { type ObjectFormat, type ObjectId, toBinsha } from '../object/id.js';
import { type ObjectReader, peel, WrongObjectType } from '../object/read-parsed.js';
import { checkWritableRefName } from './names.js';
import type { CheckedUpdate } from './transaction.js';
import { nullIfZero } from './view.js';

export interface RefCondition {
  /** The id that the ref must have now, or `null` if it must not exist. Without it, any value is replaced. */
  readonly expected?: ObjectId | null | undefined;
  /** `false` replaces or deletes a symbolic ref itself, not the ref that it points to. */
  readonly follow?: boolean | undefined;
}

/** One update in a transaction. With neither `hexsha` nor `target`, it only verifies `expected`. */
export interface RefUpdate extends RefCondition {
  readonly name: string;
  /** The new id, or `null` to delete the ref. */
  readonly hexsha?: ObjectId | null | undefined;
  /** Makes the ref symbolic, whatever `hexsha` says. The target need not exist. */
  readonly target?: string | undefined;
}

/** Validates what does not depend on the current refs: names, ids, and that the objects exist. */
export async function checkUpdates(
  objects: ObjectReader,
  updates: Iterable<RefUpdate>,
  signal: AbortSignal | undefined,
): Promise<CheckedUpdate[]> {
  checkIterable('the updates of a transaction', updates);
  const checked: CheckedUpdate[] = [];
  for (const update of [...updates]) {
    if (shouldYield() || signal?.aborted) await pace(signal);
    checkWritableRefName(update.name);
    checked.push({
      name: update.name,
      expected: toExpected(update.expected, objects.objectFormat),
      follow: update.target === undefined && update.follow !== false,
      value: await valueOf(objects, update),
    });
  }
  return checked;
}

function toExpected(id: RefCondition['expected'], format: ObjectFormat): string | null | undefined {
  return id === undefined || id === null ? id : nullIfZero(toBinsha(id, format).toString('hex'));
}

async function valueOf(objects: ObjectReader, update: RefUpdate): Promise<CheckedUpdate['value']> {
  const { name, hexsha, target } = update;
  if (target !== undefined) {
    checkWritableRefName(target);
    if (target === name) throw new BadName(target, 'a symbolic ref cannot point to itself');
    if (name === 'HEAD' && !target.startsWith('refs/')) throw new BadName(target, 'HEAD must point into refs/');
    return { target };
  }
  if (hexsha === undefined && update.expected === undefined) {
    throw new InvalidArgument(`the update of ${name} needs hexsha, target or expected`);
  }
  if (hexsha === undefined || hexsha === null) return hexsha;

  const object = await objects.info(hexsha);
  if (object.type !== 'commit' && /^(HEAD$|refs\/heads\/)/.test(name)) throw new WrongObjectType(object, 'commit');
  return { hexsha: object.hexsha, peeled: await peeledOf(objects, object.hexsha, object.type) };
}

/** Returns the id that an annotated tag peels to, or `null` for any other object. */
export async function peeledOf(objects: ObjectReader, hexsha: string, type?: string): Promise<string | null> {
  const peeled = type === undefined || type === 'tag' ? (await peel(objects, hexsha)).hexsha : hexsha;
  return peeled === hexsha ? null : peeled;
}
