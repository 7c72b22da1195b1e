import { describeFault, type FsckId, type FsckRules } from './messages.js';

/** `Name <email> 1700000000 +0100`, part by part. The first part that fails to match gives the fsck message id. */
const IDENTITY_PARTS: readonly (readonly [RegExp, FsckId])[] = [
  [/(?!<)/y, 'missingNameBeforeEmail'],
  [/(?=[^<>]*[<>])/y, 'missingEmail'],
  [/[^<>]*</y, 'badName'],
  [/(?<= <)/y, 'missingSpaceBeforeEmail'],
  [/[^<>]*>/y, 'badEmail'],
  [/ [ \t]*/y, 'missingSpaceBeforeDate'],
  [/(?=\d)/y, 'badDate'],
  [/(?!0(?! ))/y, 'zeroPaddedDate'],
  [/\d+/y, 'badDate'],
  [/ /y, 'badDate'],
  [/[+-]\d{4}$/y, 'badTimezone'],
];
const VALID_IDENTITY_FAST_PATH = /^[^<>]* <[^<>]*> [1-9]\d{0,17} [+-]\d{4}$/;
const MAX_DATE = 2n ** 63n - 1n;

/** What `git check-ref-format` rejects after `refs/tags/`. */
const BAD_TAG_NAME = /[^!-~\x80-\xff]|[~^:?*[\\]|\.\.|@\{|(^|\/)([./]|$)|\.lock(\/|$)|\.$/;

type Finding = readonly [FsckId, string];

/** Returns the first fsck finding for a commit or a tag that `rules` treats as an error. */
export function faultOfHeaders(
  type: 'commit' | 'tag',
  data: Buffer,
  idLength: number,
  rules: FsckRules,
): string | undefined {
  const blankLine = data.indexOf('\n\n');
  const text = data.toString('latin1', 0, blankLine < 0 ? data.length : blankLine + 1);
  if (text.includes('\0')) return describeFault(rules, 'nulInHeader', 'a header holds a NUL');
  if (!text.endsWith('\n')) return describeFault(rules, 'unterminatedHeader', 'its last header has no line end');
  const headers = new HeaderLines(text, 2 * idLength);
  for (const [id, reason] of type === 'commit' ? faultsOfCommit(headers, data) : faultsOfTag(headers)) {
    if (rules.errors.has(id)) return describeFault(rules, id, reason);
  }
  return undefined;
}

class HeaderLines {
  readonly #text: string;
  readonly #hexLength: number;
  #at = 0;

  constructor(text: string, hexLength: number) {
    this.#text = text;
    this.#hexLength = hexLength;
  }

  get isAtEnd(): boolean {
    return this.#at === this.#text.length;
  }

  /** Consumes the next line and returns its value, if it has this name. A continuation line has the name `''`. */
  take(name: string): string | undefined {
    if (!this.#text.startsWith(`${name} `, this.#at)) return undefined;
    const start = this.#at + name.length + 1;
    this.#at = this.#text.indexOf('\n', start) + 1;
    return this.#text.slice(start, this.#at - 1);
  }

  isId(value: string): boolean {
    return value.length === this.#hexLength && /^[\da-f]+$/i.test(value);
  }
}

const missing = (id: FsckId, name: string): Finding => [id, `its '${name}' line is missing`];
const malformed = (id: FsckId, name: string): Finding => [id, `its '${name}' line is malformed`];

function* faultsOfCommit(headers: HeaderLines, data: Buffer): Generator<Finding, void, void> {
  const tree = headers.take('tree');
  if (tree === undefined) return yield missing('missingTree', 'tree');
  if (!headers.isId(tree)) yield malformed('badTreeSha1', 'tree');
  for (let parent; (parent = headers.take('parent')) !== undefined;) {
    if (!headers.isId(parent)) yield malformed('badParentSha1', 'parent');
  }
  let authors = 0;
  for (let author; (author = headers.take('author')) !== undefined; authors++)
    yield* faultsOfIdentity(author, 'author');
  if (authors === 0) yield missing('missingAuthor', 'author');
  if (authors > 1) yield ['multipleAuthors', "it has more than one 'author' line"];
  const committer = headers.take('committer');
  if (committer === undefined) return yield missing('missingCommitter', 'committer');
  yield* faultsOfIdentity(committer, 'committer');
  if (data.includes(0)) yield ['nulInCommit', 'its message holds a NUL'];
}

function* faultsOfTag(headers: HeaderLines): Generator<Finding, void, void> {
  const object = headers.take('object');
  if (object === undefined) return yield missing('missingObject', 'object');
  if (!headers.isId(object)) yield malformed('badObjectSha1', 'object');
  const type = headers.take('type');
  if (type === undefined) return yield missing('missingTypeEntry', 'type');
  if (!['blob', 'tree', 'commit', 'tag'].includes(type)) yield malformed('badType', 'type');
  const name = headers.take('tag');
  if (name === undefined) return yield missing('missingTagEntry', 'tag');
  if (BAD_TAG_NAME.test(name)) yield ['badTagName', 'no ref can have its name'];
  const tagger = headers.take('tagger');
  if (tagger === undefined) yield missing('missingTaggerEntry', 'tagger');
  else yield* faultsOfIdentity(tagger, 'tagger');
  let signature = headers.take('gpgsig') ?? headers.take('gpgsig-sha256');
  while (signature !== undefined) signature = headers.take('');
  if (!headers.isAtEnd) yield ['extraHeaderEntry', "it has a header after 'tagger'"];
}

/** Returns at most one finding: like git, it skips the rest of the line after the first. */
function faultsOfIdentity(value: string, name: string): Finding[] {
  if (VALID_IDENTITY_FAST_PATH.test(value)) return [];
  let at = 0;
  for (const [part, id] of IDENTITY_PARTS) {
    part.lastIndex = at;
    const [text] = part.exec(value) ?? [];
    if (text === undefined) return [malformed(id, name)];
    // Twenty digits are too many, whatever follows them.
    if (/^\d+$/.test(text) && BigInt(text.slice(0, 20)) > MAX_DATE) return [malformed('badDateOverflow', name)];
    at = part.lastIndex;
  }
  return [];
}
