// Gzipped JSON, and validators for its fields.
import { MiB } from '../../../streams/bytes/bytes.js';
import { gunzip, gzip } from '../../../streams/platform/compression.js';
import { CorruptObject } from '../../object/errors.js';

/** Below V8's maximum string length. */
const MAX_JSON_SIZE = 500 * MiB;

/** Gzip, for its checksum as much as for the size. */
export function encodeJson(value: unknown): Promise<Buffer> {
  return gzip(JSON.stringify(value));
}

export async function decodeJson(bytes: Buffer, file: string): Promise<Record<string, unknown>> {
  let value: unknown;
  try {
    value = JSON.parse((await gunzip(bytes, MAX_JSON_SIZE)).toString());
  } catch {
    throw new CorruptObject(file, 0, 'it is not gzipped JSON');
  }
  if (!isRecord(value)) throw new CorruptObject(file, 0, 'it is not a JSON object');
  return value;
}

export type Validator = (value: unknown) => boolean;

export const isCount: Validator = (value) => Number.isSafeInteger(value) && (value as number) >= 0;
export const matches =
  (pattern: RegExp): Validator =>
  (value) =>
    typeof value === 'string' && pattern.test(value);
export const optional =
  (validate: Validator): Validator =>
  (value) =>
    value === undefined || validate(value);
export const listOf =
  (validate: Validator): Validator =>
  (value) =>
    Array.isArray(value) && value.every(validate);

export function objectOf(fields: Record<string, Validator>): Validator {
  const validators = Object.entries(fields);
  return (value) => isRecord(value) && validators.every(([name, validate]) => validate(value[name]));
}

export function checkFields(value: Record<string, unknown>, fields: Record<string, Validator>, file: string): void {
  for (const [name, validate] of Object.entries(fields)) {
    if (!validate(value[name])) throw new CorruptObject(file, 0, `its field "${name}" is malformed`);
  }
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
