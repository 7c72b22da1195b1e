import { InvalidArgument } from '../../object/errors.js';
import type { Environment } from '../environment.js';
import type { ConfigEntry } from './syntax.js';

const PARAMETERS = 'GIT_CONFIG_PARAMETERS';
/** A word as a shell quotes it: `'it'\''s'`. */
const QUOTED = String.raw`'[^']*'(?:\\['!]'[^']*')*`;

/** Returns the settings from GIT_CONFIG_KEY_<n> and GIT_CONFIG_VALUE_<n>, then those that `git -c` exports. */
export function environmentSettings(env: Environment): ConfigEntry[] {
  return [...numberedSettings(env), ...parameterSettings(env[PARAMETERS] ?? '')];
}

function* numberedSettings(env: Environment): Generator<ConfigEntry> {
  const count = env.GIT_CONFIG_COUNT ?? '';
  if (!/^\s*\d*$/.test(count)) throw new InvalidArgument(`GIT_CONFIG_COUNT must be a number, not '${count}'`);
  for (let at = 0; at < Number(count); at++) {
    const names = [`GIT_CONFIG_KEY_${at}`, `GIT_CONFIG_VALUE_${at}`] as const;
    const missing = names.find((name) => env[name] === undefined);
    if (missing) throw new InvalidArgument(`GIT_CONFIG_COUNT is ${count}, but ${missing} is not set`);
    yield entryOf(names[0], env[names[0]]!, env[names[1]]!);
  }
}

function* parameterSettings(text: string): Generator<ConfigEntry> {
  const setting = new RegExp(String.raw`(${QUOTED})(?:(=)(${QUOTED})?)?(?:\s+|$)`, 'y');
  while (setting.lastIndex < text.length) {
    const [, first, equals, second] = setting.exec(text) ?? [];
    if (first === undefined) throw new InvalidArgument(`${PARAMETERS} is not a list of quoted settings`);
    // Older gits write 'key=value' as one word.
    const [key = '', value] = equals ? [unquote(first), second && unquote(second)] : unquote(first).split(/=(.*)/s);
    yield entryOf(PARAMETERS, key, value ?? null);
  }
}

function unquote(word: string): string {
  return word.slice(1, -1).replace(/'\\(['!])'/g, '$1');
}

function entryOf(variable: string, key: string, value: string | null): ConfigEntry {
  const [, section, subsection = '', name] = /^([a-z\d-]+)(\..*)?(\.[a-z][a-z\d-]*)$/i.exec(key) ?? [];
  if (!section || !name) throw new InvalidArgument(`${variable}: '${key}' is not a key such as section.name`);
  return { key: section.toLowerCase() + subsection + name.toLowerCase(), value, file: variable, offset: 0 };
}
