import { checkDatabase } from './arguments.js';
import { type Commit, parseCommit } from './codec/commit.js';
import { parseTag, type Tag } from './codec/tag.js';
import { parseTree, type TreeEntry } from './codec/tree.js';
import { LimitExceeded, locateError, ODBError } from './errors.js';
import type { ObjectFormat, ObjectId, ObjectType } from './id.js';
import type { OData, OInfo } from './records.js';
import { idOf } from './revision.js';

/** The subset of an object database that is needed to follow links between objects. */
export interface ObjectReader {
  readonly objectFormat: ObjectFormat;
  info(id: ObjectId): Promise<OInfo>;
  read(id: ObjectId): Promise<OData>;
}

/** A repository, or `{ objects }`, which takes only ids. */
export interface RevisionReader {
  readonly objects: ObjectReader;
  resolve?(revision: string): Promise<string>;
}

/** The object exists, but is not of the required type and cannot be peeled to it. */
export class WrongObjectType extends ODBError {
  readonly code = 'ERR_WRONG_OBJECT_TYPE';
  readonly id: string;
  readonly expected: ObjectType;
  readonly actual: ObjectType;

  constructor(object: OInfo, expected: ObjectType) {
    super(`object ${object.hexsha} is a ${object.type}, not a ${expected}`);
    this.id = object.hexsha;
    this.expected = expected;
    this.actual = object.type;
  }
}

/** Far beyond any real chain of tags. An object stored under the wrong id could create a cycle. */
const MAX_TAG_DEPTH = 1000;

/** Given a repository, it takes a revision, and peels a tag or a commit to its tree. */
export function readTree(db: ObjectReader, id: ObjectId): Promise<TreeEntry[]>;
export function readTree(repo: RevisionReader, revision: ObjectId): Promise<TreeEntry[]>;
export function readTree(source: ObjectReader | RevisionReader, id: ObjectId): Promise<TreeEntry[]> {
  return readParsed(source, id, 'tree', parseTree);
}

/** Given a repository, it takes a revision, and peels a tag to its commit. */
export function readCommit(db: ObjectReader, id: ObjectId): Promise<Commit>;
export function readCommit(repo: RevisionReader, revision: ObjectId): Promise<Commit>;
export function readCommit(source: ObjectReader | RevisionReader, id: ObjectId): Promise<Commit> {
  return readParsed(source, id, 'commit', parseCommit);
}

/** Given a repository, it takes a revision. */
export function readTag(db: ObjectReader, id: ObjectId): Promise<Tag>;
export function readTag(repo: RevisionReader, revision: ObjectId): Promise<Tag>;
export function readTag(source: ObjectReader | RevisionReader, id: ObjectId): Promise<Tag> {
  return readParsed(source, id, 'tag', parseTag);
}

/**
 * Follows tags, and a commit to its tree, as far as an object of `type`: git's `^{type}`.
 * Without a type it stops at the first object that is no tag: git's `^{}`. Given a repository, it takes a revision.
 */
export function peel(db: ObjectReader, id: ObjectId, type?: ObjectType): Promise<OInfo>;
export function peel(repo: RevisionReader, revision: ObjectId, type?: ObjectType): Promise<OInfo>;
export async function peel(db: ObjectReader | RevisionReader, id: ObjectId, type?: ObjectType): Promise<OInfo> {
  if (isRepository(db)) return peel(db.objects, await idOf(db, id), type);
  checkDatabase(db, 'db', 'info');
  let object = await db.info(id);
  for (let depth = 1; object.type === 'tag' && type !== 'tag'; depth++) {
    if (depth > MAX_TAG_DEPTH) throw new LimitExceeded(`tag ${object.hexsha} is ${depth} tags deep`, MAX_TAG_DEPTH);
    object = await db.info((await readTag(db, object.binsha)).object);
  }
  if (object.type === 'commit' && type === 'tree') object = await db.info((await readCommit(db, object.binsha)).tree);
  if (type !== undefined && object.type !== type) throw new WrongObjectType(object, type);
  return object;
}

/** A caller's own database may have a member named `objects` too. */
function isRepository(source: ObjectReader | RevisionReader): source is RevisionReader {
  const { objects, info, read } = (source ?? {}) as Partial<ObjectReader & RevisionReader>;
  return !info && !read && typeof objects?.info === 'function';
}

async function readParsed<T>(
  db: ObjectReader | RevisionReader,
  id: ObjectId,
  type: ObjectType,
  parse: (data: Buffer, format: ObjectFormat) => T,
): Promise<T> {
  if (isRepository(db)) return readParsed(db.objects, (await peel(db, id, type)).binsha, type, parse);
  checkDatabase(db);
  const object = await db.read(id);
  if (object.type !== type) throw new WrongObjectType(object, type);
  try {
    return parse(object.data, db.objectFormat);
  } catch (error) {
    throw locateError(error, `${type} ${object.hexsha}`, 0);
  }
}
