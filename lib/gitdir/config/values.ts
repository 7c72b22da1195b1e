import os from 'node:os';
import path from 'node:path';
import { statIfPresent } from '../../../streams/fs/files.js';
import { CorruptObject, UnsupportedOperation } from '../../object/errors.js';
import type { GitLayout } from '../discover.js';
import type { GitConfig } from './config.js';
import { expandPath } from './expand-path.js';

/** Returns every value of these multi-valued keys, in config order. */
export function valuesOf(config: GitConfig | undefined, ...keys: string[]): string[] {
  if (!config) return [];
  const found = new Set(keys.flatMap((key) => config.findAll(key)));
  return config.entries
    .filter((entry) => found.has(entry))
    .map(({ key, value, file, offset }) => {
      if (value === null) throw new CorruptObject(file, offset, `${key} needs a value`);
      return value;
    });
}

/** Like `valuesOf`, for paths. Git serves from the git folder, so relative paths are resolved against it. */
export function pathsOf(config: GitConfig, key: string, { gitDir = '.', env }: GitLayout): string[] {
  return valuesOf(config, key).flatMap((value) => {
    const text = value.replace(/^:\(optional\)/, '');
    const expanded = expandPath(text, env.HOME ?? os.homedir());
    if (expanded === undefined) throw new UnsupportedOperation(`${key} names the home of an unknown user: ${value}`);
    const file = path.resolve(gitDir, expanded);
    return text === value || statIfPresent(file) ? file : [];
  });
}
