import { parseInteger } from '../gitdir/config/config.js';
import type { Environment } from '../gitdir/environment.js';
import { MIN_MEMORY } from '../pack/resources.js';
import { unsupported, UsageError } from './arguments.js';
import { resolveLocation } from './command.js';

/** Accepted and ignored: they ask for what we always do. */
const NO_OP_OPTIONS = ['-P', '--no-pager', '--no-replace-objects', '--no-optional-locks', '--no-advice'];
const OPTION_WITH_VALUE = /^(-C|-c)$|^(--git-dir|--config-env|--memory)(?:=(.*))?$/s;
const VALUE_NAMES: Readonly<Record<string, string>> = { '-C': 'location', '--git-dir': 'location', '--memory': 'size' };
const UNSUPPORTED_OPTION = /^(-p|--(paginate|bare|work-tree|namespace|exec-path|attr-source|\w+-pathspecs))(?==|$)/;

export interface GlobalOptions {
  readonly location: string;
  readonly env: Environment;
  readonly memory: number | undefined;
  readonly lazyFetch: boolean;
  /** Whether `--git-dir` was given. */
  readonly hasGitDir: boolean;
}

/** Removes and parses the options before the command. As in git, most are passed on through the environment. */
export async function parseGlobalOptions(args: string[], inherited: Environment): Promise<GlobalOptions> {
  let location: string | undefined;
  let gitDir: string | undefined;
  let memory: number | undefined;
  let env = inherited;
  let lazyFetch = false;
  while (args.length > 0) {
    if (/^--(no-)?lazy-fetch$/.test(args[0]!)) {
      lazyFetch = args.shift() === '--lazy-fetch';
      continue;
    }
    const [unsupportedOption] = UNSUPPORTED_OPTION.exec(args[0]!) ?? [];
    if (unsupportedOption) throw unsupported(unsupportedOption);
    const [, short, option = short, attachedValue] = OPTION_WITH_VALUE.exec(args[0]!) ?? [];
    if (!option && !NO_OP_OPTIONS.includes(args[0]!)) break;
    args.shift();
    if (!option) continue;

    const value = attachedValue ?? args.shift();
    if (value === undefined) throw new UsageError(`${option} needs a ${VALUE_NAMES[option] ?? 'setting'}`);
    if (option === '-C') location = resolveLocation(location, value);
    else if (option === '--git-dir') gitDir = value;
    else if (option === '--memory') memory = parseMemory(value);
    else env = withSetting(env, ...(option === '-c' ? splitSetting(value) : settingFromVariable(value, env)));
  }
  location ??= '.';
  if (gitDir === undefined) return { location, env, memory, lazyFetch, hasGitDir: false };

  const { kindOfLocation } = await import('../open/location.js');
  if (kindOfLocation(location) !== 'folder') throw new UsageError('with --git-dir, -C takes only a folder');
  const store = resolveLocation(location, gitDir);
  if (kindOfLocation(store) !== 'folder') return { location: store, env, memory, lazyFetch, hasGitDir: true };
  return { location, env: { ...env, GIT_DIR: gitDir }, memory, lazyFetch, hasGitDir: true };
}

function parseMemory(text: string): number {
  const bytes = parseInteger(text) ?? 0;
  if (bytes >= MIN_MEMORY) return bytes;
  throw new UsageError(`--memory takes a size of 4k or more, such as 32m or 1g, not '${text}'`);
}

function splitSetting(setting: string): [string, string] {
  const equals = setting.indexOf('=');
  return equals < 0 ? [setting, 'true'] : [setting.slice(0, equals), setting.slice(equals + 1)];
}

function settingFromVariable(setting: string, env: Environment): [string, string] {
  const [, key, variable = ''] = /^(.*)=(.+)$/s.exec(setting) ?? [];
  if (key === undefined) throw new UsageError(`--config-env takes <key>=<variable>, not '${setting}'`);
  const value = env[variable];
  if (typeof value !== 'string') throw new UsageError(`--config-env names the variable ${variable}, which is not set`);
  return [key, value];
}

/** Adds a config setting to an environment. */
export function withSetting(env: Environment, key: string, value: string): Environment {
  if (!/^[a-z\d-]+(\.[^\n]*)?\.[a-z][a-z\d-]*$/i.test(key)) {
    throw new UsageError(`'${key}' is no config key; one is like core.quotePath`);
  }
  // GIT_CONFIG_PARAMETERS from a parent git is read last, so append there too, or it would override this setting.
  if (env.GIT_CONFIG_PARAMETERS) {
    const [name, text] = [key, value].map((word) => `'${word.replaceAll("'", "'\\''")}'`);
    env = { ...env, GIT_CONFIG_PARAMETERS: `${env.GIT_CONFIG_PARAMETERS} ${name}=${text}` };
  }
  const count = Number(env.GIT_CONFIG_COUNT ?? 0);
  if (!Number.isSafeInteger(count) || count < 0) throw new UsageError('GIT_CONFIG_COUNT is not a whole number');
  const added = { [`GIT_CONFIG_KEY_${count}`]: key, [`GIT_CONFIG_VALUE_${count}`]: value };
  return { ...env, ...added, GIT_CONFIG_COUNT: `${count + 1}` };
}
