// gitattributes(5). File contents and paths are byte strings.
import path from 'node:path';
import { readIfPresent } from '../../streams/fs/files.js';
import { unquote } from './alternates.js';
import { expandPath } from './config/expand-path.js';
import type { GitLayout } from './discover.js';
import { compileGlob } from './wildmatch.js';

/** Git ignores a line of this length or more. */
const MAX_LINE_LENGTH = 2048;
const BUILT_IN = '[attr]binary -diff -merge -text';
const MACRO_PREFIX = '[attr]';

/** Set, unset, a value, or `undefined` for unspecified. */
export type AttributeValue = boolean | string | undefined;
type State = readonly [name: string, value: AttributeValue];

interface Line {
  readonly pattern: string;
  readonly states: readonly State[];
}

interface Rule {
  readonly matches: (path: string, isFolder: boolean) => boolean;
  readonly states: readonly State[];
}

/** What is the same for every folder of a tree. */
interface Shared {
  readonly wanted: readonly string[];
  readonly macros: ReadonlyMap<string, readonly State[]>;
  readonly ignoreCase: boolean;
}

/** The attributes that apply to the entries of one folder. */
export class Attributes {
  readonly #shared: Shared;
  /** The rules of each file, from the highest precedence down. The first are those of `info/attributes`. */
  readonly #files: readonly (readonly Rule[])[];

  private constructor(shared: Shared, files: readonly (readonly Rule[])[]) {
    this.#shared = shared;
    this.#files = files;
  }

  /**
   * @param text The root folder's `.gitattributes`.
   * @param wanted The attributes that will be asked for. Rules for others are dropped.
   */
  static ofRoot(layout: GitLayout | undefined, text: string, wanted: readonly string[]): Attributes {
    const info = layout?.commonDir && path.join(layout.commonDir, 'info', 'attributes');
    const files = [readFile(info), text, readFile(layout && userFileOf(layout)), BUILT_IN].map(parseLines);
    const definitions = files.toReversed().flatMap((lines) => lines.filter(isMacro));
    const macros = new Map(definitions.map(({ pattern, states }) => [pattern.slice(MACRO_PREFIX.length), states]));
    const shared = { wanted, macros, ignoreCase: layout?.config.getBoolean('core.ignorecase') ?? false };
    return new Attributes(
      shared,
      files.map((lines) => compileRules(lines, '', shared)),
    );
  }

  /** Adds the `.gitattributes` of a folder inside this one. `base` is its path, with a trailing slash. */
  below(base: string, text: string): Attributes {
    const rules = compileRules(parseLines(text), base, this.#shared);
    return rules.length === 0 ? this : new Attributes(this.#shared, this.#files.toSpliced(1, 0, rules));
  }

  of(path: string, isFolder: boolean): ReadonlyMap<string, AttributeValue> {
    const values = new Map<string, AttributeValue>();
    for (const rules of this.#files) {
      for (const rule of rules) {
        // The last mention wins, so states are taken from the end.
        const pending = rule.matches(path, isFolder) ? [...rule.states] : [];
        for (let state; (state = pending.pop());) {
          const [name, value] = state;
          if (values.has(name)) continue;
          values.set(name, value);
          if (value === true) pending.push(...(this.#shared.macros.get(name) ?? []));
        }
      }
    }
    return values;
  }
}

function userFileOf({ config, env }: GitLayout): string | undefined {
  const home = env.HOME ?? process.env.HOME;
  const configured = config.getString('core.attributesfile');
  if (configured !== undefined) return expandPath(configured, home);
  const xdg = (env.XDG_CONFIG_HOME ?? process.env.XDG_CONFIG_HOME) || (home && path.join(home, '.config'));
  return xdg && path.join(xdg, 'git', 'attributes');
}

function readFile(file: string | undefined): string {
  return (
    (file &&
      readIfPresent(file)
        ?.toString('latin1')
        .replace(/^\xef\xbb\xbf/, '')) ||
    ''
  );
}

function isMacro({ pattern }: Line): boolean {
  return pattern.startsWith(MACRO_PREFIX) && pattern !== MACRO_PREFIX;
}

/** As in git, a line with an invalid attribute name is dropped. */
function parseLines(text: string): Line[] {
  return text.split('\n').flatMap((line) => {
    const parts = line.length < MAX_LINE_LENGTH && /^[ \t\r]*("(?:[^"\\]|\\.)*"|[^ \t\r]+)([^]*)/.exec(line);
    const [, written = '#', rest = ''] = parts || [];
    if (written.startsWith('#')) return [];
    const states = (rest.match(/[^ \t\r]+/g) ?? []).map((word): State => {
      const [, sign, name = '', value] = /^([-!]?)([^=]*)(?:=(.*))?$/s.exec(word)!;
      return [name, sign === '!' ? undefined : sign === '-' ? false : (value ?? true)];
    });
    if (!states.every(([name]) => /^(?!-|builtin_)[-\w.]+$/.test(name))) return [];
    return [{ pattern: unquote(written) ?? written, states }];
  });
}

/** Returns the last line's rule first. */
function compileRules(lines: readonly Line[], base: string, { wanted, macros, ignoreCase }: Shared): Rule[] {
  const isWanted = ([name]: State): boolean => wanted.includes(name) || macros.has(name);
  const kept = lines.filter((line) => !isMacro(line) && !line.pattern.startsWith('!') && line.states.some(isWanted));
  return kept.reverse().map(({ pattern, states }) => {
    const foldersOnly = pattern.endsWith('/');
    const glob = foldersOnly ? pattern.slice(0, -1) : pattern;
    const isAnchored = glob.includes('/');
    const test = compileGlob(glob.replace(/^\//, ''), { ignoreCase });
    const matches = (path: string, isFolder: boolean): boolean =>
      (isFolder || !foldersOnly) && test(path.slice(isAnchored ? base.length : path.lastIndexOf('/') + 1));
    return { matches, states };
  });
}
