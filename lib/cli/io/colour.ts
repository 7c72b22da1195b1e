import { isatty } from 'node:tty';
import { type GitConfig, parseBoolean } from '../../gitdir/config/config.js';
import type { Environment } from '../../gitdir/environment.js';
import { InvalidArgument } from '../../object/errors.js';
import { UsageError } from '../arguments.js';
import { STDOUT } from './descriptors.js';

export type ColourChoice = 'always' | 'never' | 'auto';

/** Parses the value of `--color`. */
export function parseColourChoice(text: string): ColourChoice {
  const choice = text.toLowerCase();
  if (isChoice(choice)) return choice;
  throw new UsageError(`--color takes always, never or auto, not '${text}'`);
}

/**
 * Whether to colour standard output. A flag decides, or else the command's own setting, or else `color.ui`. Under
 * `auto`, the default, only a terminal gets colour, and not if `NO_COLOR` is set.
 */
export function wantsColour(env: Environment, config?: GitConfig, flag?: ColourChoice, ownKey?: string): boolean {
  const choice = flag ?? (ownKey && configured(config, ownKey)) ?? configured(config, 'color.ui') ?? 'auto';
  return choice === 'auto' ? isatty(STDOUT) && !env.NO_COLOR && env.TERM !== 'dumb' : choice === 'always';
}

function isChoice(text: string): text is ColourChoice {
  return text === 'always' || text === 'never' || text === 'auto';
}

function configured(config: GitConfig | undefined, key: string): ColourChoice | undefined {
  const entry = config?.findAll(key).at(-1);
  if (!entry) return undefined;
  const text = entry.value?.toLowerCase() ?? 'auto';
  if (isChoice(text)) return text;
  const isOn = parseBoolean(text);
  if (isOn === undefined) throw new InvalidArgument(`${key} must be always, never or auto, not '${entry.value}'`);
  return isOn ? 'auto' : 'never';
}
