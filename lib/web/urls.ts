import { refNameToKey } from '../refs/names.js';
import type { TreePath } from './models/common.js';

/** A path as text, or anything that has one, such as an entry or a page. */
type At = string | TreePath;
type Query = Readonly<Record<string, string | undefined>>;

/** Percent-encodes a byte string, all but its slashes. */
export function encodeBytes(bytes: string): string {
  const escape = (byte: string): string => `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;
  return bytes.replace(/[^\w/.!~*'()-]/g, escape);
}

/** Percent-encodes text, or a ref name with escaped bytes, all but the slashes. */
export function encodePath(text: string): string {
  return encodeBytes(refNameToKey(text));
}

/** Each folder on the way to a path, and then the path itself. */
export function stepsTo({ path, encodedPath }: TreePath): (TreePath & { readonly name: string })[] {
  const names = path === '' ? [] : path.split('/');
  const encodedNames = encodedPath?.split('/');
  return names.map((name, at) => ({
    name,
    path: names.slice(0, at + 1).join('/'),
    ...(encodedNames && { encodedPath: encodedNames.slice(0, at + 1).join('/') }),
  }));
}

function withQuery(url: string, query: Query): string {
  const given = Object.entries(query).filter((entry): entry is [string, string] => Boolean(entry[1]));
  return given.length > 0 ? `${url}${url.includes('?') ? '&' : '?'}${new URLSearchParams(given).toString()}` : url;
}

/** Builds the URLs of one repository's pages, as absolute paths. They still need escaping in HTML. */
export class Urls {
  readonly #root: string;
  readonly #base: string;

  /**
   * @param root Where the handler is mounted, encoded and with no slash at its end: `''` or `/git`.
   * @param name The repository's name, which is `''` at the root.
   */
  constructor(root: string, name: string) {
    this.#root = root;
    this.#base = name === '' ? root : `${root}/${encodePath(name)}`;
  }

  repositories(): string {
    return `${this.#root}/`;
  }

  /** The URLs of another repository. */
  of(name: string): Urls {
    return new Urls(this.#root, name);
  }

  /** A style sheet, script or icon of the pages themselves. */
  asset(name: string): string {
    return `${this.#root}/-/assets/${name}`;
  }

  home(): string {
    return `${this.#base}/`;
  }

  /** For a file, this redirects to its blob page. */
  tree(revision: string, at: At = ''): string {
    return this.#route('tree', revision, at);
  }

  /** For a folder, this redirects to its tree page. */
  blob(revision: string, at: At, { plain = false } = {}): string {
    return this.#route('blob', revision, at) + (plain ? '?plain=1' : '');
  }

  /** Without a path, the revision is the id of a blob. */
  raw(revision: string, at: At = ''): string {
    return this.#route('raw', revision, at);
  }

  blame(revision: string, at: At): string {
    return this.#route('blame', revision, at);
  }

  log(revision: string, at: At = ''): string {
    return this.#route('log', revision, at);
  }

  commit(revision: string): string {
    return this.#route('commit', revision);
  }

  compare(base: string, head: string): string {
    return this.#route('compare', `${base}...${head}`);
  }

  /** The action of a form with the fields `base` and `head`. It redirects to their comparison. */
  compareForm(): string {
    return `${this.#base}/-/compare`;
  }

  refs(type?: 'branch' | 'tag'): string {
    return withQuery(`${this.#base}/-/refs`, { type });
  }

  search(query: { q?: string; type?: 'code' | 'commits'; rev?: string; path?: string; ext?: string } = {}): string {
    return withQuery(`${this.#base}/-/search`, query);
  }

  stats(): string {
    return `${this.#base}/-/stats`;
  }

  object(id: string): string {
    return this.#route('object', id);
  }

  archive(revision: string): string {
    return this.#route('archive', `${revision}.tar.gz`);
  }

  openApi(): string {
    return `${this.#base}/-/openapi.json`;
  }

  /** Adds a model's `next` to one of these URLs. */
  withCursor(url: string, cursor: string | null): string {
    return withQuery(url, { cursor: cursor ?? undefined });
  }

  /** Leads to a line of a blob or blame page, in whichever part that is. */
  withLine(url: string, line: number): string {
    return `${withQuery(url, { line: line > 1 ? String(line) : undefined })}#L${line}`;
  }

  #route(page: string, revision: string, at: At = ''): string {
    const path = typeof at === 'string' ? encodePath(at) : (at.encodedPath ?? encodePath(at.path));
    return `${this.#base}/-/${page}/${encodePath(revision)}${path && `/${path}`}`;
  }
}
