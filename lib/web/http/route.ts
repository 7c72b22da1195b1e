import { isGitUrl, nameOf } from '../../server/http/route.js';
import { badRequest } from '../errors.js';

/** Between a repository's name and a page's. */
const MARK = '/-/';

/** `/<name>/-/<page>/<rest>?<query>`, or `/<name>` for the page `''`. */
export interface WebRoute {
  readonly name: string;
  readonly page: string;
  /** Decoded, as a byte string, with no empty segment. */
  readonly rest: string;
  readonly query: URLSearchParams;
  /** The part of the URL before the query, from the mark on, as it was sent. */
  readonly tail: string;
}

export function hasPageMark(url: string): boolean {
  return splitQuery(url)[0].includes(MARK);
}

/** A file may be named `info/refs`, and a repository may have a `-` in its path, so the request has to tell. */
export function isForGit(url: string, method: string | undefined): boolean {
  return isGitUrl(url) && (!hasPageMark(url) || method === 'POST' || /[?&]service=git-/.test(url));
}

export function webRouteOf(url: string): WebRoute {
  const [path, search] = splitQuery(url);
  const mark = path.includes(MARK) ? path.indexOf(MARK) : path.length;
  const [page = '', ...segments] = path.slice(mark + MARK.length).split('/');
  const rest = decodeBytes(segments.filter(Boolean).join('/'));
  return { name: nameOf(path.slice(0, mark)), page, rest, query: new URLSearchParams(search), tail: path.slice(mark) };
}

function splitQuery(url: string): [path: string, search: string] {
  const at = url.indexOf('?');
  return at < 0 ? [url, ''] : [url.slice(0, at), url.slice(at + 1)];
}

/** Unlike `decodeURIComponent`, takes bytes that are not UTF-8, as file names may be. */
function decodeBytes(encoded: string): string {
  if (/%(?![\da-f]{2})|%00/i.test(encoded)) throw badRequest('the URL has a malformed percent escape');
  return encoded.replace(/%(..)/g, (_, digits: string) => String.fromCharCode(parseInt(digits, 16)));
}
