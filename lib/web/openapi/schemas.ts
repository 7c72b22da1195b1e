// The JSON Schemas of lib/web/models. The compiler checks that each has exactly its model's fields.
import { ERROR_CODES } from '../errors.js';
import type { CommitDetails, CommitSummary, ErrorPage, Person, Revision } from '../models/common.js';
import type { BlamePage, BlameRun, BlobPage, Entry, Folder, Readme, TreePage } from '../models/files.js';
import type * as History from '../models/history.js';
import type * as Whole from '../models/repository.js';
import type * as Storage from '../models/storage.js';

export type Schema = Readonly<Record<string, unknown>>;

/** The only fields that may be absent. */
const OPTIONAL = ['encodedPath', 'noNewline'];

export const ref = (name: string): Schema => ({ $ref: `#/components/schemas/${name}` });
export const among = (...values: string[]): Schema => ({ type: 'string', enum: values });
const about = (schema: Schema, description: string): Schema => ({ ...schema, description });
const orNull = (schema: Schema): Schema => ({ anyOf: [schema, { type: 'null' }] });
const list = (items: Schema): Schema => ({ type: 'array', items });

/** It allows further fields, since a later version may add some. */
function record<T>(properties: Record<keyof T, Schema>): Schema {
  return { type: 'object', properties, required: Object.keys(properties).filter((key) => !OPTIONAL.includes(key)) };
}

export const text = { type: 'string' };
const flag = { type: 'boolean' };
const count = { type: 'integer', minimum: 0 };
const id = ref('Id');
const mode = about({ type: 'string', pattern: '^[0-7]{6}$' }, 'In octal');
const objectFormat = among('sha1', 'sha256');
const objectTypes = ['commit', 'tree', 'blob', 'tag'];
const revision = ref('Revision');
const commit = ref('CommitSummary');
const lastCommit = about(orNull(commit), 'Null if it was not found in time');
const pending = about(flag, 'Whether the search for last commits goes on, so that asking again gives more');
const truncated = about(flag, 'Whether only the start is given');
const next = about(orNull(text), 'The `cursor` for the next part of the list; null after the last');
const at = {
  path: about(text, 'From the root. Bytes that are not UTF-8 are U+FFFD'),
  encodedPath: about(text, 'Only if the path is not UTF-8: its bytes, percent-encoded'),
};
const summary = { id, parents: list(id), subject: text, author: ref('Person'), committer: ref('Person') };
const folder = {
  ...at,
  id,
  entries: list(ref('Entry')),
  total: count,
  lastCommit,
  pending,
  readme: orNull(ref('Readme')),
  next,
};
const changes = { files: list(ref('FileDiff')), total: count, offset: count, next };
const stored = { id, size: count, storedSize: count, deltaDepth: count };
const hunkSide = record<History.DiffHunk['before']>({ start: count, count });

const PARTS = {
  Id: { type: 'string', pattern: '^([0-9a-f]{40}|[0-9a-f]{64})$' },
  Person: record<Person>({
    name: text,
    email: text,
    time: about(orNull({ type: 'integer' }), 'Seconds since 1970 in UTC'),
    utcOffset: about(orNull({ type: 'integer' }), 'Minutes ahead of UTC'),
  }),
  CommitSummary: record<CommitSummary>(summary),
  Commit: record<CommitDetails>({
    ...summary,
    tree: id,
    body: text,
    signed: about(flag, 'The signature is not checked'),
  }),
  Revision: record<Revision>({
    name: about(text, 'What names it in a URL'),
    ref: about(orNull(text), 'The full name of the branch or tag'),
    commit: id,
  }),
  Entry: record<Entry>({
    ...{ name: text, ...at, type: among('tree', 'blob', 'symlink', 'submodule') },
    ...{ mode, id, size: orNull(count), lastCommit },
  }),
  Readme: record<Readme>({ ...at, id, format: among('markdown', 'text'), text, truncated }),
  Folder: record<Folder>(folder),
  BlameHunk: record<BlameRun>({ commit, ...at, firstLine: count, originalLine: count, lines: list(text) }),
  DiffSide: record<History.DiffSide>({ ...at, id, mode }),
  DiffLine: record<History.DiffLine>({
    type: among('context', 'deleted', 'added'),
    ...{ text, beforeLine: orNull(count), afterLine: orNull(count), noNewline: { const: true } },
  }),
  DiffHunk: record<History.DiffHunk>({
    before: hunkSide,
    after: hunkSide,
    heading: text,
    lines: list(ref('DiffLine')),
  }),
  FileDiff: record<History.FileDiff>({
    status: among('added', 'deleted', 'modified', 'type-changed', 'renamed'),
    before: orNull(ref('DiffSide')),
    after: orNull(ref('DiffSide')),
    similarity: about(orNull(count), 'Of a rename, in percent'),
    omitted: about(orNull(among('binary', 'too-large', 'missing')), 'Why there are no hunks'),
    ...{ added: count, deleted: count, hunks: list(ref('DiffHunk')), truncated },
  }),
  Repository: record<Whole.RepositorySummary>({ name: text, description: text, lastCommit: orNull(commit) }),
  Ref: record<Whole.RefSummary>({
    name: text,
    revision: about(text, 'What names it in a URL'),
    type: among('branch', 'tag'),
    ...{ id, isDefault: flag, commit: orNull(commit), annotation: orNull(text) },
  }),
  MatchingLine: record<Whole.MatchingLine>({
    line: count,
    text,
    ranges: about(list(record({ start: count, end: count })), 'In UTF-16 code units'),
  }),
  MatchingFile: record<Whole.MatchingFile>({ ...at, id, lines: list(ref('MatchingLine')), truncated }),
  Totals: record<Storage.Totals>({ count, size: count, storedSize: count, deltas: count }),
  LargeFile: record<Storage.LargeFile>({ id, size: count, storedSize: count, path: orNull(text), inHead: flag }),
  StoredObject: record<Storage.StoredObject>(stored),
  ObjectLink: record<Storage.ObjectLink>({ name: text, type: among(...objectTypes, 'submodule'), id }),
};

const PAGES = {
  RepositoriesPage: record<Whole.RepositoriesPage>({
    kind: among('repositories'),
    ...{ repositories: list(ref('Repository')), next },
  }),
  HomePage: record<Whole.HomePage>({
    ...{ kind: among('home'), name: text, description: text, cloneUrl: text, objectFormat },
    ...{ revision: orNull(revision), tree: orNull(ref('Folder')), commits: list(commit) },
  }),
  TreePage: record<TreePage>({ kind: among('tree'), revision, ...folder }),
  BlobPage: record<BlobPage>({
    ...{ kind: among('blob'), revision, ...at, id, mode, size: count },
    format: among('text', 'markdown', 'symlink', 'image', 'audio', 'video', 'binary'),
    ...{ mediaType: text, text: orNull(text), firstLine: count, lastCommit, pending, next },
  }),
  BlamePage: record<BlamePage>({
    ...{ kind: among('blame'), revision, ...at, id, size: count },
    ...{ hunks: list(ref('BlameHunk')), next },
  }),
  LogPage: record<History.LogPage>({ kind: among('log'), revision, ...at, commits: list(commit), next }),
  CommitPage: record<History.CommitPage>({ kind: among('commit'), revision, commit: ref('Commit'), ...changes }),
  ComparePage: record<History.ComparePage>({
    ...{ kind: among('compare'), base: revision, head: revision, mergeBase: orNull(id) },
    ...{ commits: list(commit), totalCommits: count, ...changes },
  }),
  RefsPage: record<Whole.RefsPage>({
    ...{ kind: among('refs'), type: orNull(among('branch', 'tag')), refs: list(ref('Ref')) },
    ...{ totalBranches: count, totalTags: count, next },
  }),
  SearchPage: record<Whole.SearchPage>({
    ...{ kind: among('search'), query: text, type: among('code', 'commits'), path: text, ext: text },
    ...{ revision: orNull(revision), files: list(ref('MatchingFile')), commits: list(commit), next },
    ...{ total: count, unsearched: count },
  }),
  StatsPage: record<Storage.StatsPage>({
    ...{ kind: among('stats'), objectFormat, total: ref('Totals') },
    types: record(Object.fromEntries(objectTypes.map((type) => [type, ref('Totals')]))),
    ...{ looseObjects: count, packs: count, deltaDepths: list(count), largestFiles: list(ref('LargeFile')) },
  }),
  ObjectPage: record<Storage.ObjectPage>({
    ...{ kind: among('object'), ...stored, type: among(...objectTypes), packed: flag, file: orNull(text) },
    deltaChain: about(list(orNull(ref('StoredObject'))), 'Its base first. Null is a base that no visible ref reaches'),
    ...{ links: list(ref('ObjectLink')), text: orNull(text), truncated, next },
  }),
  ErrorPage: record<ErrorPage>({
    kind: among('error'),
    error: record<ErrorPage['error']>({ status: count, code: among(...Object.values(ERROR_CODES)), message: text }),
  }),
};

export type PageSchemaName = keyof typeof PAGES;
export const SCHEMAS = { ...PAGES, ...PARTS };
