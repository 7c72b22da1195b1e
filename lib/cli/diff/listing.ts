import { type Task, wait } from '../../../streams/async/eventually.js';
import { isPromise } from '../../../streams/realms.js';
import type { Change, ChangeStatus } from '../../diff/change.js';
import type { CombinedChange } from '../../diff/combined/combined-changes.js';
import { idOfSide } from '../../diff/patch/patch-writer.js';
import { DEFAULT_STYLE, type PatchStyle } from '../../diff/patch/style.js';
import { formatMode } from '../../object/codec/tree.js';
import type { Repository } from '../../repo/repository.js';
import { abbreviator } from '../format/abbreviate.js';
import { pathQuoter } from '../format/tree-listing.js';
import type { DiffRequest } from './flags.js';

const LETTERS: Record<ChangeStatus, string> = {
  added: 'A',
  deleted: 'D',
  modified: 'M',
  'type-changed': 'T',
  renamed: 'R',
  copied: 'C',
};

/** The formats with one line for each file, which read no blob: `--raw`, `--name-status` and `--name-only`. */
export class Listing {
  readonly #showsIds: boolean;
  readonly #showsStatus: boolean;
  readonly #abbreviate: PatchStyle['abbreviate'];
  readonly #quote: PatchStyle['quote'];
  readonly #gap: string;
  readonly #end: string;

  constructor(repo: Repository, { formats, abbrev, endsWithNul }: DiffRequest) {
    this.#showsIds = formats.has('raw');
    this.#showsStatus = !formats.has('name-only');
    this.#abbreviate = abbrev ? abbreviator(repo, abbrev) : DEFAULT_STYLE.abbreviate;
    this.#quote = endsWithNul ? (path) => path : pathQuoter(repo);
    this.#gap = endsWithNul ? '\0' : '\t';
    this.#end = endsWithNul ? '\0' : '\n';
  }

  *line(change: Change): Task<string> {
    const { status, before, after, similarity } = change;
    if (!this.#showsStatus) return this.#quote((after ?? before)!.path) + this.#end;
    let line = (this.#showsIds ? yield* this.#modesAndIds([change]) : '') + LETTERS[status];
    if (similarity === undefined) return line + this.#gap + this.#quote((before ?? after)!.path) + this.#end;
    line += `${similarity}`.padStart(3, '0');
    return line + this.#gap + this.#quote(before!.path) + this.#gap + this.#quote(after!.path) + this.#end;
  }

  *combinedLine({ path, changes }: CombinedChange): Task<string> {
    const start = this.#showsIds ? yield* this.#modesAndIds(changes) : '';
    const letters = this.#showsStatus ? changes.map(({ status }) => LETTERS[status]).join('') + this.#gap : '';
    return start + letters + this.#quote(path) + this.#end;
  }

  /** For the changes from each parent to one result. */
  *#modesAndIds(changes: readonly Change[]): Task<string> {
    const { before, after } = changes[0]!;
    let modes = ':'.repeat(changes.length);
    let ids = '';
    for (let at = 0; at <= changes.length; at++) {
      const side = at < changes.length ? changes[at]!.before : after;
      const id = this.#abbreviate(idOfSide(side, (after ?? before)!.hexsha));
      modes += `${formatMode(side?.mode ?? 0)} `;
      ids += `${isPromise(id) ? yield* wait(id) : id} `;
    }
    return modes + ids;
  }
}
