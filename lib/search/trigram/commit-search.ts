import type { HistorySource } from '../../history/history-options.js';
import { CommitText } from '../../history/walk/commit-text.js';
import { walkCommits } from '../../history/walk/walk-commits.js';
import type { ObjectId } from '../../object/id.js';
import { parseCommitLinks } from '../../object/links/commit-links.js';
import { CommitQuery } from '../commits/commit-query.js';
import { readFoundCommit } from '../commits/search-commits.js';
import { matchExpression } from './match-expression.js';
import type { FoundCommits, IndexSearchCommitsOptions } from './options.js';
import { Ranking } from './ranking.js';
import type { Place } from './snapshots.js';

interface RankedCommit {
  readonly hexsha: string;
  readonly time: number;
  readonly subjectMatches: boolean;
}

/** One search for commits. The index only proposes candidates: the same query as in `searchCommits` decides. */
export class CommitSearch {
  /** The FTS5 query for the candidates; `undefined` if every commit is one. */
  readonly expression: string | undefined;
  readonly #repo: HistorySource;
  readonly #query: CommitQuery;
  readonly #ranking: Ranking<RankedCommit>;
  readonly #signal: AbortSignal | undefined;

  constructor(repo: HistorySource, options: IndexSearchCommitsOptions) {
    this.#repo = repo;
    this.#query = new CommitQuery(options);
    this.#ranking = new Ranking(options, byRelevance);
    this.#signal = options.signal;
    const { literals, ignoreCase } = this.#query;
    // Half of a surrogate pair can match, but has no UTF-8.
    const pieces = literals.flatMap((literal) => literal.split(/\p{Surrogate}/u)).map((piece) => Buffer.from(piece));
    this.expression = matchExpression({ kind: 'commit', alternatives: [pieces], ignoreCase, includesBinary: false });
  }

  /** Without candidates, it searches every commit that the tips reach. */
  async run(tips: readonly string[], candidates: readonly Place[] | undefined): Promise<FoundCommits> {
    await this.#rank(candidates?.map(({ binsha }) => binsha) ?? (await this.#walk(tips)));
    const commits = [];
    for (const { hexsha } of this.#ranking.page()) commits.push(await readFoundCommit(this.#repo, hexsha));
    return { total: this.#ranking.total, commits };
  }

  async #rank(ids: readonly ObjectId[]): Promise<void> {
    const { objects } = this.#repo;
    for await (const object of objects.readMany(ids, { ordered: false, borrow: true, signal: this.#signal })) {
      if (object.error) throw object.error;
      const data = object.data ?? (await object.read());
      const text = new CommitText(data.toString('latin1'));
      const { date: time } = parseCommitLinks(data, objects.objectFormat);
      if (!this.#query.matches(text, time)) continue;
      this.#ranking.add({ hexsha: object.hexsha, time, subjectMatches: this.#query.matchesSubject(text) });
    }
  }

  async #walk(include: readonly string[]): Promise<string[]> {
    const accepts = (text: CommitText, time: number): boolean => this.#query.matches(text, time);
    const ids: string[] = [];
    for await (const { hexsha } of walkCommits(this.#repo, { include, accepts, signal: this.#signal }))
      ids.push(hexsha);
    return ids;
  }
}

function byRelevance(a: RankedCommit, b: RankedCommit): number {
  return Number(b.subjectMatches) - Number(a.subjectMatches) || b.time - a.time || (a.hexsha < b.hexsha ? -1 : 1);
}
