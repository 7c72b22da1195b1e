import path from 'node:path';
import type { GitConfig } from '../gitdir/config/config.js';
import { valuesOf } from '../gitdir/config/values.js';
import type { GitLayout } from '../gitdir/discover.js';
import { InvalidArgument } from '../object/errors.js';
import { parseRefspec, type Refspec } from '../refs/refspec.js';
import { looksLikePath } from './transport/address.js';

/** What a remote's name, or a URL, stands for in a repository's config. */
export class Remote {
  /** `undefined` for a URL. */
  readonly name: string | undefined;
  readonly config: GitConfig | undefined;
  readonly #urls: readonly string[];
  /** As in git, a relative path in the config starts from the repository. */
  readonly #folder: string | undefined;

  constructor(nameOrUrl: string, config: GitConfig | undefined, layout?: GitLayout) {
    if (typeof nameOrUrl !== 'string' || nameOrUrl === '') {
      throw new InvalidArgument("a remote is a name such as 'origin', a URL or a location");
    }
    this.config = config;
    const urls = valuesOf(config, `remote.${nameOrUrl}.url`);
    this.name = urls.length > 0 ? nameOrUrl : undefined;
    this.#urls = urls.length > 0 ? urls : [nameOrUrl];
    this.#folder = this.name && (layout?.workTree ?? layout?.gitDir);
  }

  get fetchUrl(): string {
    return this.#expand(this.#urls[0]!);
  }

  get pushUrls(): string[] {
    const explicit = this.values('pushurl');
    return explicit.length > 0
      ? explicit.map((url) => this.#expand(url))
      : this.#urls.map((url) => this.#expand(url, this.#rewrite(url, 'pushinsteadof')));
  }

  refspecs(direction: 'fetch' | 'push'): Refspec[] {
    return this.values(direction).map(parseRefspec);
  }

  /** The values of `remote.<name>.<key>`. */
  values(key: string): string[] {
    return this.name === undefined ? [] : valuesOf(this.config, `remote.${this.name}.${key}`);
  }

  flag(key: string): boolean | undefined {
    return this.name === undefined ? undefined : this.config?.getBoolean(`remote.${this.name}.${key}`);
  }

  #expand(written: string, url = this.#rewrite(written, 'insteadof') ?? written): string {
    const isRelative = url !== '' && looksLikePath(url) && !path.isAbsolute(url);
    return this.#folder && isRelative ? `${this.#folder}${path.sep}${url}` : url;
  }

  /** Applies the longest `url.<base>.insteadOf` that begins the URL. */
  #rewrite(url: string, setting: 'insteadof' | 'pushinsteadof'): string | undefined {
    let best: { readonly base: string; readonly prefix: string } | undefined;
    for (const { key, value } of this.config?.entries ?? []) {
      if (!key.startsWith('url.') || !key.endsWith(`.${setting}`) || !value || !url.startsWith(value)) continue;
      const base = key.slice('url.'.length, -setting.length - 1);
      if (value.length > (best?.prefix.length ?? 0)) best = { base, prefix: value };
    }
    return best && best.base + url.slice(best.prefix.length);
  }
}
