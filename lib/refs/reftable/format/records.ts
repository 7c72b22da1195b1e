import { MalformedData } from '../../../../streams/errors.js';
import { decoderFor } from '../../../object/codec/encoding.js';
import { minutesOfZone } from '../../../object/codec/identity.js';
import { refNameFromBytes, refNameFromKey } from '../../names.js';
import { nullIfZero, type ReflogEntry, type StoredRef } from '../../view.js';
import type { ReadValue } from './block.js';
import { DELETION, LOG_ENTRY, ONE_ID, type RawRecord, type RawRef, SYMBOLIC, TWO_IDS } from './constants.js';

/** A record without a value is a tombstone: it shadows the record of the same name in older tables. */
export interface TableRecord<T> {
  readonly name: string;
  readonly value: T | undefined;
}

/** A log key is the ref name, a NUL, and the 8-byte reversed update index, which sorts the newest entry first. */
const LOG_SUFFIX_LENGTH = 9;

export function refReader(idLength: number): ReadValue<StoredRef | undefined> {
  return (cursor, kind, key) => {
    const name = refNameFromKey(key);
    // Skip the update index: the order of the tables already determines which record is newest.
    cursor.distance();
    if (kind === DELETION) return undefined;
    if (kind === SYMBOLIC) return { name, target: refNameFromBytes(cursor.string()) };
    if (kind !== ONE_ID && kind !== TWO_IDS) throw new MalformedData(`a ref has the unknown value type ${kind}`);
    const hexsha = cursor.text(idLength, 'hex');
    return { name, hexsha, peeled: kind === TWO_IDS ? cursor.text(idLength, 'hex') : undefined };
  };
}

export function logReader(idLength: number): ReadValue<ReflogEntry | undefined> {
  const decode = decoderFor(undefined);
  return (cursor, kind, key) => {
    if (key.indexOf('\0') !== key.length - LOG_SUFFIX_LENGTH) throw new MalformedData('a log record has a bad key');
    if (kind === DELETION) return undefined;
    if (kind !== LOG_ENTRY) throw new MalformedData(`a log record has the unknown type ${kind}`);
    const before = nullIfZero(cursor.text(idLength, 'hex'));
    const after = nullIfZero(cursor.text(idLength, 'hex'));
    const committer = {
      name: decode(cursor.string()),
      email: decode(cursor.string()),
      time: cursor.distance(),
      // The specification says minutes, but git writes decimal HHMM here as elsewhere.
      utcOffset: minutesOfZone(cursor.take(2).readInt16BE()),
    };
    return { before, after, committer, message: decode(cursor.string()).replace(/\n$/, '') };
  };
}

/** Validates a record with `read`, and returns it undecoded. */
export function rawReader(read: ReadValue<unknown>): ReadValue<RawRecord> {
  return (cursor, kind, key) => {
    const start = cursor.position;
    read(cursor, kind, key);
    return { key, kind, value: cursor.bytes.subarray(start, cursor.position) };
  };
}

export function rawRefReader(idLength: number, minUpdateIndex: number): ReadValue<RawRef> {
  const read = refReader(idLength);
  return (cursor, kind, key) => {
    const start = cursor.position;
    const updateIndex = minUpdateIndex + cursor.distance();
    const valueStart = cursor.position;
    cursor.position = start;
    read(cursor, kind, key);
    return { key, kind, updateIndex, value: cursor.bytes.subarray(valueStart, cursor.position) };
  };
}
