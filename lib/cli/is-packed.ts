import { ignore } from '../../streams/tolerate.js';
import type { ObjectDBR } from '../db/object-db-r.js';
import { findPackedFast, type PackedLocation } from '../db/read/packed-fast-path.js';
import { ODBError } from '../object/errors.js';

const REMEMBERED_IDS = 2 ** 15;
const HASHED_DIGITS = 5;

/**
 * Returns a quick, synchronous test of whether an object is in a local pack and passes `accept`. After `false` the caller
 * must look it up in the usual way. Refs often share their objects, so it remembers some that passed.
 */
export function packedPredicate(
  db: ObjectDBR,
  accept?: (location: PackedLocation) => boolean,
): (hexsha: string) => boolean {
  const binsha = Buffer.alloc(db.resources.idLength);
  // Direct-mapped: a `Set` would hash every digit, which takes as long as searching the pack.
  let passed: (string | undefined)[] | undefined;
  return (hexsha) => {
    let slot = 0;
    for (let at = 0; at < HASHED_DIGITS; at++) slot = (slot * 61 + hexsha.charCodeAt(at)) % REMEMBERED_IDS;
    if ((passed ??= new Array<string>(REMEMBERED_IDS))[slot] === hexsha) return true;
    binsha.write(hexsha, 'hex');
    const location = findPackedFast(db, binsha);
    try {
      if (!location || accept?.(location) === false) return false;
    } catch (error) {
      return ignore([ODBError], error) ?? false;
    }
    // A new string, since `hexsha` may keep a larger one alive.
    passed[slot] = binsha.toString('hex');
    return true;
  };
}
