import { fromByteString } from '../../../streams/bytes/byte-string.js';
import { CorruptObject } from '../../object/errors.js';

export interface ConfigEntry {
  /** `section.name` or `section.subsection.name`, in lower case except for the subsection. */
  readonly key: string;
  /** `null` for a name with no `=`, which means true. */
  readonly value: string | null;
  /** The file, or the environment variable, that has the setting. */
  readonly file: string;
  /** Where in the file the name begins. */
  readonly offset: number;
  /** The condition of the `includeIf` that included this entry, if it could not be evaluated. */
  readonly undecidedCondition?: string | undefined;
}

const BLANKS_OR_COMMENT = /[ \t\r\n]+|[#;][^\n]*/y;
const SECTION = /\[([a-z\d.-]*)(?:[ \t\r]+"((?:[^"\\\n]|\\[^\n])*)")?\]/iy;
const NAME = /([a-z][a-z\d-]*)[ \t]*(?:(=)|\r?\n|$)/iy;
/** One token of a value: a line end, an escape, or any other character. */
const VALUE_TOKEN = /\r?\n|$|\\(?:\r\n|[^]|$)|[^]/y;

const ESCAPES: Readonly<Record<string, string>> = {
  '\\n': '\n',
  '\\t': '\t',
  '\\b': '\b',
  '\\"': '"',
  '\\\\': '\\',
  // A backslash at the end of a line continues the value.
  '\\\n': '',
  '\\\r\n': '',
  '\\': '',
};

/** Parses git's configuration syntax. `include` sections are entries like any other: they are not followed. */
export function parseConfig(data: Buffer, file: string): ConfigEntry[] {
  return new ConfigParser(data, file).parse();
}

class ConfigParser {
  /** Decoded as Latin-1, so that string positions are file offsets. */
  readonly #text: string;
  readonly #file: string;
  #at: number;

  constructor(data: Buffer, file: string) {
    this.#text = data.toString('latin1');
    this.#file = file;
    this.#at = this.#text.startsWith('\xef\xbb\xbf') ? 3 : 0;
  }

  parse(): ConfigEntry[] {
    if (/^(\xff\xfe|\xfe\xff)/.test(this.#text)) this.#fail('the file is in UTF-16; git needs UTF-8');
    const entries: ConfigEntry[] = [];
    let section = '';
    while (this.#at < this.#text.length) {
      if (this.#take(BLANKS_OR_COMMENT)) continue;
      if (this.#text[this.#at] === '[') section = this.#section();
      else entries.push(this.#entry(section));
    }
    return entries;
  }

  /** Parses a section header, and returns the prefix of its keys. */
  #section(): string {
    const [, name = '', subsection] = this.#take(SECTION) ?? [];
    if (name === '' && subsection === undefined) this.#fail('bad section header');
    return `${name.toLowerCase()}.${subsection === undefined ? '' : `${subsection.replace(/\\([^])/g, '$1')}.`}`;
  }

  #entry(section: string): ConfigEntry {
    const offset = this.#at;
    const [, name = '', equals] = this.#take(NAME) ?? this.#fail('expected "name = value" or a section header');
    const value = equals ? fromByteString(this.#value()) : null;
    return { key: fromByteString(section + name.toLowerCase()), value, file: this.#file, offset };
  }

  #value(): string {
    let value = '';
    // Unquoted blanks count only between other characters.
    let blanks = '';
    let quoted = false;
    for (;;) {
      const token = this.#take(VALUE_TOKEN)?.[0] ?? '';
      if (token === '' || token === '\n' || token === '\r\n') {
        this.#at -= token.length;
        return quoted ? this.#fail('a quote is not closed') : value;
      }
      if (!quoted && '#;'.includes(token)) {
        this.#at--;
        return value;
      }
      if (!quoted && ' \t\r'.includes(token)) {
        if (value !== '') blanks += token;
        continue;
      }
      value += blanks;
      blanks = '';
      if (token === '"') quoted = !quoted;
      else if (token.startsWith('\\'))
        value += ESCAPES[token] ?? this.#fail('unknown escape; write a backslash as \\\\');
      else value += token;
    }
  }

  #take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.#at;
    const match = pattern.exec(this.#text);
    if (match) this.#at = pattern.lastIndex;
    return match;
  }

  #fail(reason: string): never {
    const line = this.#text.slice(0, this.#at).split('\n').length;
    throw new CorruptObject(this.#file, this.#at, `config line ${line}: ${reason}`);
  }
}
