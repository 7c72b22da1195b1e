import { KiB, MiB } from '../../../streams/bytes/bytes.js';
import { type Commit, parseCommit } from '../../object/codec/commit.js';
import type { Identity } from '../../object/codec/identity.js';
import { locateError } from '../../object/errors.js';
import { WrongObjectType } from '../../object/read-parsed.js';
import type { Repository } from '../../repo/repository.js';
import type { CommitDetails, CommitSummary, Person } from '../models/common.js';
import { clip, readPart } from './content.js';
import type { Visit } from './visit.js';

const MAX_NAME_LENGTH = 200;
const MAX_SUBJECT_LENGTH = 500;
const MAX_BODY_LENGTH = 128 * KiB;
const MAX_PARENTS = 1000;
/** How much is read of a commit that is too large for memory. */
const MAX_COMMIT_SIZE = 1 * MiB;

/** Splits a message at its first blank line. */
export function splitMessage(message: string): { subject: string; body: string } {
  const text = message.slice(0, 2 * MAX_BODY_LENGTH).trimStart();
  const { index = text.length } = /\n[ \t\r]*\n/.exec(text) ?? {};
  const lines = text.slice(0, Math.min(index, 2 * MAX_SUBJECT_LENGTH)).split('\n');
  const subject = lines.map((line) => line.trim()).join(' ');
  const body = text.slice(index).replace(/^\s*\n/, '');
  return { subject: clip(subject.trimEnd(), MAX_SUBJECT_LENGTH), body: clip(body.trimEnd(), MAX_BODY_LENGTH) };
}

function personOf(identity: Identity | undefined): Person {
  const { name = '', email = '', time = null, utcOffset = null } = identity ?? {};
  return { name: clip(name, MAX_NAME_LENGTH), email: clip(email, MAX_NAME_LENGTH), time, utcOffset };
}

/** Reads the commits that one page mentions, each once. */
export class CommitReader {
  readonly #repo: Repository;
  readonly #shallow: ReadonlySet<string>;
  readonly #signal: AbortSignal;
  readonly #summaries = new Map<string, CommitSummary>();

  constructor({ repo, visibility }: Pick<Visit, 'repo' | 'visibility'>, signal: AbortSignal) {
    this.#repo = repo;
    this.#shallow = visibility.memory.shallow;
    this.#signal = signal;
  }

  async summary(id: string): Promise<CommitSummary> {
    if (!this.#summaries.has(id)) this.#summaries.set(id, this.#summaryOf(id, await this.#read(id)));
    return this.#summaries.get(id)!;
  }

  async summaries(ids: Iterable<string>): Promise<CommitSummary[]> {
    const summaries: CommitSummary[] = [];
    for (const id of ids) summaries.push(await this.summary(id));
    return summaries;
  }

  async details(id: string): Promise<CommitDetails> {
    const commit = await this.#read(id);
    const signed = commit.headers.some(({ name }) => name.startsWith('gpgsig'));
    return { ...this.#summaryOf(id, commit), tree: commit.tree, body: splitMessage(commit.message).body, signed };
  }

  #summaryOf(id: string, { parents, message, author, committer }: Commit): CommitSummary {
    return {
      id,
      parents: this.#shallow.has(id) ? [] : parents.slice(0, MAX_PARENTS),
      subject: splitMessage(message).subject,
      author: personOf(author),
      committer: personOf(committer),
    };
  }

  /** It does not wait for a turn of the event loop: behind a costly request, fifty such waits would add up. */
  async #read(id: string): Promise<Commit> {
    const { objects } = this.#repo;
    this.#signal.throwIfAborted();
    const object = await objects.readOrStream(Buffer.from(id, 'hex'), this.#signal);
    if (object.type !== 'commit') throw new WrongObjectType(object, 'commit');
    const data = object.data ?? (await readPart(this.#repo, id, 0, MAX_COMMIT_SIZE, this.#signal));
    try {
      return parseCommit(data, objects.objectFormat);
    } catch (error) {
      throw locateError(error, `commit ${id}`, 0);
    }
  }
}
