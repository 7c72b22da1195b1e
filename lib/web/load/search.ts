import { ignore } from '../../../streams/tolerate.js';
import { CorruptObject, IOFailure } from '../../object/errors.js';
import { readCommit } from '../../object/read-parsed.js';
import { refNameToKey } from '../../refs/names.js';
import type { GrepFault, GrepLine } from '../../search/grep/options.js';
import type { ObjectKind } from '../../search/trigram/file-format.js';
import type { FoundFile } from '../../search/trigram/options.js';
import { badRequest, isLasting } from '../errors.js';
import type { MatchingFile, MatchingLine, SearchPage } from '../models/repository.js';
import { defaultRevision, isFullId, resolve } from '../visible/revisions.js';
import { CommitReader } from './commits.js';
import { treePathOf } from './content.js';
import { Cursor, limitOf } from './paging.js';
import type { PagePlan, Visit } from './visit.js';

const RESULTS_PER_PART = 20;
/** The results are ranked, so all those before a part are held too. */
const MAX_RESULTS = 1000;
const MAX_QUERY_LENGTH = 256;
const LINES_PER_FILE = 10;
const MAX_LINE_LENGTH = 500;

type Asked = Pick<SearchPage, 'query' | 'type' | 'path' | 'ext'>;
interface Search extends Asked {
  readonly commit: string;
  readonly offset: number;
  readonly limit: number;
  readonly signal: AbortSignal;
}
type Results = Partial<Pick<SearchPage, 'files' | 'commits' | 'unsearched'>> & Pick<SearchPage, 'total'>;

/** Finds plain text, in any case, in one visible revision or its history. */
export async function planSearch(visit: Visit): Promise<PagePlan> {
  const { route, visibility, walks } = visit;
  const asked = askedIn(route.query);
  const rev = route.query.get('rev');
  const current = rev ? await resolve(visibility, refNameToKey(rev)) : await defaultRevision(visibility);
  const nothing: SearchPage = {
    kind: 'search',
    ...asked,
    revision: current ?? null,
    files: [],
    commits: [],
    total: 0,
    unsearched: 0,
    next: null,
  };
  if (!current || asked.query === '') return { key: undefined, load: () => Promise.resolve(nothing) };

  const cursor = await Cursor.read(visit, current);
  const { revision, offset } = cursor;
  const limit = Math.max(Math.min(limitOf(route.query, RESULTS_PER_PART), MAX_RESULTS - offset), 0);
  return {
    key: cursor.key,
    isImmutable: isFullId(visibility, revision.name),
    async load(signal) {
      if (limit === 0) return nothing;
      const search = { ...asked, commit: revision.commit, offset, limit, signal };
      const find = asked.type === 'code' ? findFiles : findCommits;
      const results = await walks.use(signal, () => find(visit, search));
      return {
        ...nothing,
        revision,
        ...results,
        next: cursor.after(limit, offset + limit < Math.min(results.total, MAX_RESULTS)),
      };
    },
  };
}

function askedIn(parameters: URLSearchParams): Asked {
  const [query = '', type = '', path = '', ext = ''] = ['q', 'type', 'path', 'ext'].map((name) => {
    const text = parameters.get(name) ?? '';
    if (text.length <= MAX_QUERY_LENGTH && !/[\n\0]/.test(text)) return text;
    throw badRequest(`${name} must be one line of at most ${MAX_QUERY_LENGTH} characters`);
  });
  if (type !== '' && type !== 'code' && type !== 'commits') throw badRequest('type must be code or commits');
  if (!/^(\.?[^./][^/]*)?$/.test(ext.trim())) throw badRequest("ext must be the end of a file's name, such as ts");
  return { query, type: type || 'code', path, ext: ext.trim() };
}

async function findFiles(visit: Visit, { query, path, ext, commit, ...page }: Search): Promise<Results> {
  const { objects } = visit.repo;
  const folder = path.replace(/^(\.?(\/|$))+/, '');
  const unsearched = new Set<string>();
  const options = {
    ...page,
    ...{ ignoreCase: true, skipBinary: true, update: false, maxLines: LINES_PER_FILE, maxLineLength: MAX_LINE_LENGTH },
    paths: folder ? [Buffer.from(folder)] : undefined,
    extensions: ext ? [ext.replace(/^\*\.(?=[^.])/, '')] : [],
    // A partial clone lacks files, and the others are still worth searching.
    onFault: ({ error, hexsha, path }: GrepFault): void => {
      if (!isLasting(error)) throw error;
      unsearched.add(`${hexsha} ${path}`);
    },
  };
  const index = await visit.searchIndexes.open(visit.repo, visit.route.name);
  let found = await index?.search(commit, query, options).catch(ignoreFailureOfIndex);
  if (!found) {
    const { FileSearch } = await import('../../search/trigram/file-search.js');
    found = await new FileSearch(objects, query, options).run((await readCommit(objects, commit)).tree, undefined);
  }
  if (index) await follow(visit, commit, 'blob');
  const pattern = new RegExp(query.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&'), 'giu');
  const files = found.files.map((file) => matchingFileOf(file, pattern));
  return { total: found.total, files, unsearched: unsearched.size };
}

async function findCommits(visit: Visit, { query, commit, offset, limit, signal }: Search): Promise<Results> {
  const include = [commit];
  const options = { include, text: query, ignoreCase: true, update: false, offset, limit, signal };
  const index = await visit.searchIndexes.open(visit.repo, visit.route.name);
  let found = await index?.searchCommits(options).catch(ignoreFailureOfIndex);
  if (!found) {
    const { CommitSearch } = await import('../../search/trigram/commit-search.js');
    found = await new CommitSearch(visit.repo, options).run(include, undefined);
  }
  if (index) await follow(visit, commit, 'commit');
  const ids = found.commits.map(({ hexsha }) => hexsha);
  return { total: found.total, commits: await new CommitReader(visit, signal).summaries(ids) };
}

/** If it is the repository that fails, the search without the index says so. */
function ignoreFailureOfIndex(error: unknown): undefined {
  return ignore([IOFailure, CorruptObject], error);
}

/** Only the default branch is indexed: otherwise anyone could keep the server writing. */
async function follow(
  { repo, route, visibility, searchIndexes }: Visit,
  commit: string,
  kind: ObjectKind,
): Promise<void> {
  if (commit !== (await defaultRevision(visibility))?.commit) return;
  searchIndexes.build(repo, route.name, kind, `${visibility.memory.key} ${commit}`);
}

function matchingFileOf({ rawPath, hexsha, count, lines }: FoundFile, pattern: RegExp): MatchingFile {
  const lineOf = ({ lineNumber, line }: GrepLine): MatchingLine => ({
    line: lineNumber,
    text: line,
    ranges: Array.from(line.matchAll(pattern), ({ 0: match, index }) => ({ start: index, end: index + match.length })),
  });
  const path = treePathOf(rawPath.toString('latin1'));
  return { ...path, id: hexsha, lines: lines.map(lineOf), truncated: count > lines.length };
}
