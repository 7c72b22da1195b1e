import type { BlamedRun } from '../../history/blame/blame-walk.js';
import { Mailmap } from '../../history/mailmap.js';
import { CommitText } from '../../history/walk/commit-text.js';
import type { Repository } from '../../repo/repository.js';

/** A person as blame shows one, in byte strings. */
export interface Signature {
  readonly name: string;
  /** With its angle brackets. */
  readonly mail: string;
  readonly time: number;
  readonly zone: string;
}

export interface Credit {
  readonly author: Signature;
  readonly committer: Signature;
  readonly summary: string;
}

const UNKNOWN = '(unknown)';

/** Reads what is shown of each blamed commit, by its id. */
export async function readCredits(repo: Repository, runs: readonly BlamedRun[]): Promise<Map<string, Credit>> {
  const mailmap = await Mailmap.load(repo);
  const credits = new Map<string, Credit>();
  for (const hexsha of new Set(runs.map(({ origin }) => origin.hexsha))) {
    const text = new CommitText((await repo.objects.read(hexsha)).data.toString('latin1'));
    const signature = (role: 'author' | 'committer'): Signature => {
      const ident = text.ident(role);
      if (!ident) return { name: UNKNOWN, mail: UNKNOWN, time: 0, zone: UNKNOWN };
      const { name, email } = mailmap.map(ident);
      return { name, mail: `<${email}>`, time: Number(ident.time ?? 0), zone: ident.zone ?? UNKNOWN };
    };
    const summary = text.message.split('\n').find((line) => /[^ \t\r]/.test(line)) ?? `(${hexsha})`;
    credits.set(hexsha, { author: signature('author'), committer: signature('committer'), summary });
  }
  return credits;
}
