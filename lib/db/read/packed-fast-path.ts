// A walk reads so many small objects that looking each up costs as much as building it. These go straight to the packs,
// and give up at the first difficulty: `db.read` then finds another copy, fetches remote bytes or says what is wrong.
import type { Allocator } from '../../../streams/bytes/bytes.js';
import { ignore } from '../../../streams/tolerate.js';
import { ODBError } from '../../object/errors.js';
import type { ObjectType } from '../../object/id.js';
import { WrongObjectType } from '../../object/read-parsed.js';
import type { EntryReader } from '../../pack/read/entry-reader.js';
import type { ObjectDBR } from '../object-db-r.js';

export interface PackedPlace {
  readonly entries: EntryReader;
  readonly offset: number;
}

export function quickFind(db: ObjectDBR, binsha: Buffer): PackedPlace | undefined {
  try {
    const found = db.verifies ? undefined : db.findPacked(binsha);
    return found && { entries: found.pack.entries, offset: found.pack.index.offsetAt(found.position) };
  } catch (error) {
    return ignore([ODBError], error);
  }
}

/** The content, if the object is of that type. */
export function quickRead(place: PackedPlace | undefined, type: ObjectType, allocate: Allocator): Buffer | undefined {
  try {
    const content = place?.entries.readAt(place.offset, place.entries.resources.inMemoryLimit, allocate);
    return content?.type === type ? content.data : undefined;
  } catch (error) {
    return ignore([ODBError], error);
  }
}

/** The ordinary way, for when those two give up. */
export async function readAs(db: ObjectDBR, binsha: Buffer, type: ObjectType): Promise<Buffer> {
  const object = await db.read(binsha);
  if (object.type !== type) throw new WrongObjectType(object, type);
  return object.data;
}
