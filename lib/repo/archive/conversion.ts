// Decides from a file's attributes, and the config, how git would change it on its way out of the repository.
import { fromByteString } from '../../../streams/bytes/byte-string.js';
import type { AttributeValue } from '../../gitdir/attributes.js';
import type { GitConfig } from '../../gitdir/config/config.js';
import { UnsupportedOperation } from '../../object/errors.js';

export const CONVERSION_ATTRIBUTES = [
  'text',
  'crlf',
  'eol',
  'ident',
  'filter',
  'working-tree-encoding',
  'export-subst',
];

/** Expands the placeholders of `git log --format` for a commit. The format and the result are byte strings. */
export type CommitFormatter = (format: string, hexsha: string) => Promise<string>;

export interface Conversion {
  /** Whether LF becomes CRLF. With `auto`, only in text that has no CR yet. */
  readonly crlf: boolean | 'auto';
  /** Whether `$Id$` gets the blob's id. */
  readonly ident: boolean;
  /** Expands the text of a `$Format:…$`. */
  readonly substitute: ((format: string) => Promise<string>) | undefined;
}

export class ConversionRules {
  readonly #config: GitConfig | undefined;
  readonly #commit: string | undefined;
  readonly #formatCommit: CommitFormatter | undefined;
  readonly #autocrlf: boolean;
  readonly #textIsCrlf: boolean;

  /** @param commit `undefined` for a tree alone, in which git substitutes nothing. */
  constructor(config: GitConfig | undefined, commit: string | undefined, formatCommit: CommitFormatter | undefined) {
    this.#config = config;
    this.#commit = commit;
    this.#formatCommit = formatCommit;
    const isInput = config?.find('core.autocrlf')?.value?.toLowerCase() === 'input';
    const eol = config?.getString('core.eol')?.toLowerCase();
    this.#autocrlf = !isInput && config?.getBoolean('core.autocrlf') === true;
    this.#textIsCrlf =
      this.#autocrlf || (!isInput && (eol === 'crlf' || (eol !== 'lf' && process.platform === 'win32')));
  }

  /** Throws for an attribute that git would obey and we cannot. */
  for(path: string, attributes: ReadonlyMap<string, AttributeValue>): Conversion {
    const refuse = (attribute: string, reason: string): never => {
      throw new UnsupportedOperation(`'${fromByteString(path)}' has the attribute ${attribute}, ${reason}`);
    };
    const [encoding, filter] = [attributes.get('working-tree-encoding'), attributes.get('filter')];
    if (typeof encoding === 'string' && !/^(utf-?8)?$/i.test(encoding)) {
      refuse(`working-tree-encoding=${encoding}`, 'which is not supported');
    }
    for (const key of typeof filter === 'string' ? [`filter.${filter}.process`, `filter.${filter}.smudge`] : []) {
      if (this.#config?.getString(key)) refuse(`filter=${filter}`, `and the program in ${key} is never run`);
    }
    const commit = attributes.get('export-subst') === true ? this.#commit : undefined;
    const formatCommit = commit && (this.#formatCommit ?? refuse('export-subst', 'which is not supported here'));
    return {
      crlf: this.#crlfFor(attributes),
      ident: attributes.get('ident') === true,
      substitute: formatCommit ? (format) => formatCommit(format, commit) : undefined,
    };
  }

  #crlfFor(attributes: ReadonlyMap<string, AttributeValue>): Conversion['crlf'] {
    // `crlf` is the old name of `text`.
    const text = [attributes.get('text'), attributes.get('crlf')].find(
      (value) => typeof value === 'boolean' || value === 'auto' || value === 'input',
    );
    const eol = attributes.get('eol');
    if (text === false || eol === 'lf') return false;
    if (eol !== 'crlf' && text === undefined) return this.#autocrlf && 'auto';
    if (eol !== 'crlf' && (text === 'input' || !this.#textIsCrlf)) return false;
    return text === 'auto' ? 'auto' : true;
  }
}
