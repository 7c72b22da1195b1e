// A fast path for history walks, which read so many small objects that the general lookup costs as much as the read.
// These functions go straight to the packs and return `undefined` on any problem. `db.read` then finds another copy,
// fetches remote bytes or throws.
import type { Allocator } from '../../../streams/bytes/bytes.js';
import { ignore } from '../../../streams/tolerate.js';
import { ODBError } from '../../object/errors.js';
import type { ObjectType } from '../../object/id.js';
import { WrongObjectType } from '../../object/read-parsed.js';
import type { BaseCache } from '../../pack/read/delta-base-cache.js';
import type { EntryReader } from '../../pack/read/entry-reader.js';
import type { ObjectDBR } from '../object-db-r.js';

export interface PackedLocation {
  readonly entries: EntryReader;
  readonly offset: number;
}

export function findPackedFast(db: ObjectDBR, binsha: Buffer): PackedLocation | undefined {
  try {
    const found = db.verifies ? undefined : db.findPacked(binsha);
    return found && { entries: found.pack.entries, offset: found.pack.index.offsetAt(found.position) };
  } catch (error) {
    return ignore([ODBError], error);
  }
}

/** Returns the content if the object has the given type. */
export function readPackedFast(
  location: PackedLocation | undefined,
  type: ObjectType,
  allocate: Allocator,
  bases?: BaseCache,
): Buffer | undefined {
  try {
    const content = location?.entries.readAt(
      location.offset,
      location.entries.resources.inMemoryLimit,
      allocate,
      bases,
    );
    return content?.type === type ? content.data : undefined;
  } catch (error) {
    return ignore([ODBError], error);
  }
}

/** The slow path, for when the functions above return `undefined`. */
export async function readAs(db: ObjectDBR, binsha: Buffer, type: ObjectType): Promise<Buffer> {
  const object = await db.read(binsha);
  if (object.type !== type) throw new WrongObjectType(object, type);
  return object.data;
}
