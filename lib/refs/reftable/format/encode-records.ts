import { NO_BYTES } from '../../../../streams/bytes/bytes.js';
import { ID_LENGTH, type ObjectFormat } from '../../../object/id.js';
import { writeDistance } from '../../../pack/format/entry-encoding.js';
import { refNameToBytes, refNameToKey } from '../../names.js';
import type { RefChange } from '../../transaction.js';
import type { StoredRef } from '../../view.js';
import { DELETION, LOG_ENTRY, ONE_ID, type RawRecord, type RawRef, SYMBOLIC, TWO_IDS } from './constants.js';

/** Enough for any safe integer. */
const MAX_VARINT = 8;

const ONE_BYTE_VARINTS: Buffer[] = [];

/** The caller must not change the result. */
export function varint(value: number): Buffer {
  if (value < 128) return (ONE_BYTE_VARINTS[value] ??= Buffer.of(value));
  const bytes = Buffer.allocUnsafe(MAX_VARINT);
  return bytes.subarray(0, writeDistance(bytes, 0, value));
}

function lengthPrefixed(bytes: Buffer): Buffer {
  return Buffer.concat([varint(bytes.length), bytes]);
}

/** @param ref `null` for a deletion. */
export function encodeRef(name: string, ref: StoredRef | null, updateIndex: number): RawRef {
  const record = (kind: number, value: Buffer): RawRef => ({ key: refNameToKey(name), kind, value, updateIndex });
  if (!ref) return record(DELETION, NO_BYTES);
  if (ref.target !== undefined) return record(SYMBOLIC, lengthPrefixed(refNameToBytes(ref.target)));
  return record(ref.peeled ? TWO_IDS : ONE_ID, Buffer.from(ref.hexsha + (ref.peeled ?? ''), 'hex'));
}

/** As in git, the message is truncated to half a block, so that the entry fits in one. */
export function encodeLog(
  name: string,
  { before, after, committer, message }: NonNullable<RefChange['log']>,
  updateIndex: number,
  { objectFormat, blockSize }: { readonly objectFormat: ObjectFormat; readonly blockSize: number },
): RawRecord {
  const reversedUpdateIndex = Buffer.alloc(8);
  reversedUpdateIndex.writeBigInt64BE(-1n - BigInt(updateIndex));
  const zone = Buffer.alloc(2);
  // The zone as decimal HHMM: 130 for +01:30.
  zone.writeInt16BE(Math.trunc(committer.utcOffset / 60) * 100 + (committer.utcOffset % 60));
  // `write` stops before a character that does not fit whole.
  const text = Buffer.allocUnsafe(Math.min(Buffer.byteLength(message), Math.floor(blockSize / 2)));
  const zeros = '0'.repeat(2 * ID_LENGTH[objectFormat]);
  const value = Buffer.concat([
    Buffer.from((before ?? zeros) + (after ?? zeros), 'hex'),
    lengthPrefixed(Buffer.from(committer.name)),
    lengthPrefixed(Buffer.from(committer.email)),
    varint(committer.time),
    zone,
    lengthPrefixed(Buffer.from(`${text.toString('utf8', 0, text.write(message))}\n`)),
  ]);
  return { key: `${refNameToKey(name)}\0${reversedUpdateIndex.toString('latin1')}`, kind: LOG_ENTRY, value };
}
