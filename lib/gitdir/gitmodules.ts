import { unescape } from 'node:querystring';
import { CorruptObject } from '../object/errors.js';
import type { FsckId } from '../object/fsck/messages.js';
import { type ConfigEntry, parseConfig } from './config/syntax.js';

/**
 * Yields every fsck finding for a `.gitmodules`: values that could make a recursive clone write files or run commands.
 */
export function* faultsOfGitmodules(data: Buffer): Generator<[FsckId, string], void, void> {
  let entries = parse(data);
  if (typeof entries === 'number') {
    yield ['gitmodulesParse', 'it is not in the syntax of a config file'];
    // Git acts on the lines before the bad one.
    entries = parse(data.subarray(0, data.subarray(0, entries).lastIndexOf('\n') + 1));
    if (typeof entries === 'number') return yield ['gitmodulesUrl', 'its URLs cannot be made out'];
  }
  for (const { key, value } of entries) {
    const [, name, field] = /^submodule\.(.*)\.([^.]*)$/s.exec(key) ?? [];
    if (name === undefined) continue;
    const finding = (id: FsckId, what: string): [FsckId, string] => [
      id,
      `the submodule ${JSON.stringify(name.slice(0, 200))} cannot have that ${what}`,
    ];
    if (name === '' || name.split(/[/\\]/).includes('..')) yield finding('gitmodulesName', 'name');
    if (field === 'url' && value && !isSafeUrl(value)) yield finding('gitmodulesUrl', 'url');
    if (field === 'path' && value?.startsWith('-')) yield finding('gitmodulesPath', 'path');
    if (field === 'update' && value?.startsWith('!')) yield finding('gitmodulesUpdate', 'update setting');
  }
}

/** Returns the entries, or the offset of the syntax error. */
function parse(data: Buffer): ConfigEntry[] | number {
  try {
    return parseConfig(data, '.gitmodules');
  } catch (error) {
    if (error instanceof CorruptObject) return error.offset;
    throw error;
  }
}

function isSafeUrl(url: string): boolean {
  if (url.startsWith('-')) return false;
  // A newline would inject a line into the credential helper protocol.
  const isOneLine = !unescape(url).includes('\n');
  const [dots] = /^(?:\.\.?[/\\])+/.exec(url) ?? [];
  // A relative URL must not climb into the host or scheme of the superproject's URL.
  if (dots) return isOneLine && !(dots.includes('..') && /^[:/]/.test(url.slice(dots.length)));
  if (url.startsWith('git://')) return isOneLine;
  const [helper] = /^(?:http|ftp)s?:(?::|(?=\/\/))/.exec(url) ?? [];
  return !helper || (isOneLine && isWellFormedUrl(helper.endsWith('::') ? url.slice(helper.length) : url));
}

/** Follows git's `url_normalize`, whose rules differ from those of `URL`. */
function isWellFormedUrl(url: string): boolean {
  const [, authority, path = ''] = /^[a-z][a-z\d+.-]*:\/\/(?:[^/?#@]*@)?([^/?#]*)([^?#]*)/i.exec(url) ?? [];
  if (authority === undefined || /%(?![\da-f]{2})/i.test(url)) return false;
  const [, host = '', port] = /^(.*?)(?::([^:\]]*))?$/s.exec(authority)!;
  const isHost = /^[\w.[\]-][\w.:[\]-]*$/.test(host) || (authority === '' && /^file:/i.test(url));
  if (!isHost || (port && !(/^\d+$/.test(port) && Number(port) >= 1 && Number(port) <= 65535))) return false;
  let depth = 0;
  const segments = path.split('/').slice(1).map(unescape);
  return segments.every((segment) => (depth += segment === '..' ? -1 : segment === '.' ? 0 : 1) >= 0);
}
