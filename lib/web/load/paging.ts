import { badRequest } from '../errors.js';
import type { Revision } from '../models/common.js';
import { isFullId, noSuchRevision } from '../visible/revisions.js';
import type { Visit } from './visit.js';

const MAX_LIMIT = 1000;

/** The `limit` parameter: how many items a part may have. */
export function limitOf(query: URLSearchParams, usual: number): number {
  return Math.min(numberIn(query, 'limit') ?? usual, MAX_LIMIT);
}

export function numberIn(query: URLSearchParams, name: string): number | undefined {
  const text = query.get(name);
  if (text === null) return undefined;
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw badRequest(`${name} must be a whole number, 1 or more`);
}

export function badCursor(): Error {
  return badRequest('this is no cursor that this page has given');
}

/** A place in a list that some commits determine. It names them, so that a push between two parts shifts nothing. */
export class Cursor {
  /** The revisions of the URL, at the commits that they had in the first part. */
  readonly revisions: readonly Revision[];
  readonly offset: number;
  /** The number of the line at that offset, in a file. */
  readonly line: number;

  private constructor(revisions: readonly Revision[], offset: number, line: number) {
    this.revisions = revisions;
    this.offset = offset;
    this.line = line;
  }

  static async read({ route, visibility }: Visit, ...current: Revision[]): Promise<Cursor> {
    const text = route.query.get('cursor');
    if (!text) return Cursor.first(...current);
    const [offset = '', line = '', ...commits] = text.split('.');
    const isWellFormed =
      /^\d{1,15}\.[1-9]\d{0,14}$/.test(`${offset}.${line}`) &&
      commits.length === current.length &&
      commits.every((commit) => isFullId(visibility, commit) && commit === commit.toLowerCase());
    if (!isWellFormed) throw badCursor();
    const revisions: Revision[] = [];
    for (const [at, revision] of current.entries()) {
      const commit = commits[at]!;
      if (commit !== revision.commit && isFullId(visibility, revision.name)) throw badCursor();
      if (commit !== revision.commit && !(await visibility.shows(commit, ['commit']))) throw noSuchRevision();
      revisions.push({ ...revision, commit });
    }
    return new Cursor(revisions, Number(offset), Number(line));
  }

  static first(...revisions: Revision[]): Cursor {
    return new Cursor(revisions, 0, 1);
  }

  get revision(): Revision {
    return this.revisions[0]!;
  }

  /** For a page's key. */
  get key(): string {
    return JSON.stringify(this.revisions);
  }

  /** The cursor after `count` more items, or `null` if the list ends there. */
  after(count: number, hasMore: boolean, line = 1): string | null {
    return hasMore ? [this.offset + count, line, ...this.revisions.map(({ commit }) => commit)].join('.') : null;
  }
}

/** For lists that are sorted by name and may change: the last name of the part before. */
export function nameCursorOf(query: URLSearchParams): Buffer | undefined {
  const text = query.get('cursor');
  if (text && !/^[\w-]+$/.test(text)) throw badCursor();
  return text ? Buffer.from(text, 'base64url') : undefined;
}

export interface Part<T> {
  readonly part: T[];
  readonly hasMore: boolean;
}

/** Skips `offset` items, and takes up to `limit`. It reads one more, to tell whether the list goes on. */
export async function takePart<T>(items: AsyncIterable<T>, offset: number, limit: number): Promise<Part<T>> {
  const part: T[] = [];
  let skipped = 0;
  for await (const item of items) {
    if (part.length === limit) return { part, hasMore: true };
    if (skipped < offset) skipped++;
    else part.push(item);
  }
  return { part, hasMore: false };
}
