import type { GitConfig } from '../../gitdir/config/config.js';
import { CorruptObject } from '../../object/errors.js';
import type { ObjectFormat } from '../../object/id.js';
import { DEFAULT_TIMEOUT } from '../settings.js';
import type { TableOptions } from './format/table-writer.js';

/** The `reftable.*` config settings. */
export interface ReftableSettings extends TableOptions {
  /** Each table is kept at least this many times as large as the next. */
  readonly geometricFactor: number;
  /** Milliseconds to wait for the lock of `tables.list`. With -1, there is no limit. */
  readonly lockTimeout: number;
}

/** Git's defaults, except for `lockTimeout`. */
export const DEFAULTS: Omit<ReftableSettings, 'objectFormat'> = {
  blockSize: 4096,
  restartInterval: 16,
  indexObjects: true,
  geometricFactor: 2,
  lockTimeout: DEFAULT_TIMEOUT,
};

export function readReftableSettings(config: GitConfig, objectFormat: ObjectFormat): ReftableSettings {
  const integer = (name: string, min: number, max: number): number | undefined => {
    const key = `reftable.${name.toLowerCase()}`;
    const value = config.getInteger(key);
    if (value === undefined || (value >= min && value <= max)) return value;
    const range = max === Infinity ? `${min} or more` : `from ${min} to ${max}`;
    const { file, offset } = config.find(key)!;
    throw new CorruptObject(file, offset, `reftable.${name} must be ${range}, not ${value}`);
  };
  return {
    objectFormat,
    blockSize: integer('blockSize', 0, 0xffffff) || DEFAULTS.blockSize,
    restartInterval: integer('restartInterval', 0, 0xffff) || DEFAULTS.restartInterval,
    indexObjects: config.getBoolean('reftable.indexobjects') ?? DEFAULTS.indexObjects,
    geometricFactor: integer('geometricFactor', 0, 0xff) || DEFAULTS.geometricFactor,
    lockTimeout: integer('lockTimeout', -1, Infinity) ?? DEFAULTS.lockTimeout,
  };
}
