import { promisify } from 'node:util';
import zlib from 'node:zlib';
import { MiB } from '../../../streams/bytes/bytes.js';
import { CorruptObject } from '../../object/errors.js';

/** Less than the longest string. */
const MAX_TEXT = 500 * MiB;

/** Gzip, for its checksum as much as for the size. */
export function encodeJson(value: unknown): Promise<Buffer> {
  return promisify(zlib.gzip)(JSON.stringify(value), { level: 1 });
}

export async function decodeJson(bytes: Buffer, file: string): Promise<Record<string, unknown>> {
  let value: unknown;
  try {
    value = JSON.parse((await promisify(zlib.gunzip)(bytes, { maxOutputLength: MAX_TEXT })).toString());
  } catch {
    throw new CorruptObject(file, 0, 'it is not gzipped JSON');
  }
  if (!isRecord(value)) throw new CorruptObject(file, 0, 'it is not a JSON object');
  return value;
}

export type Test = (value: unknown) => boolean;

export const isCount: Test = (value) => Number.isSafeInteger(value) && (value as number) >= 0;
export const matches =
  (pattern: RegExp): Test =>
  (value) =>
    typeof value === 'string' && pattern.test(value);
export const optional =
  (test: Test): Test =>
  (value) =>
    value === undefined || test(value);
export const listOf =
  (test: Test): Test =>
  (value) =>
    Array.isArray(value) && value.every(test);

export function shaped(fields: Record<string, Test>): Test {
  const tests = Object.entries(fields);
  return (value) => isRecord(value) && tests.every(([name, test]) => test(value[name]));
}

export function checkFields(value: Record<string, unknown>, fields: Record<string, Test>, file: string): void {
  for (const [name, test] of Object.entries(fields)) {
    if (!test(value[name])) throw new CorruptObject(file, 0, `its field "${name}" is malformed`);
  }
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
