import { createHash } from 'node:crypto';
import type { Ref } from '../../refs/ref-store.js';
import type { Repository } from '../../repo/repository.js';
import { readHead, visibleRefs } from '../../server/advertise.js';

export interface RefScope {
  readonly repo: Repository;
  readonly isHidden: (name: string) => boolean;
  readonly signal: AbortSignal;
}

let listingsStarted = 0;

/** The visible refs under some prefixes, and HEAD, as they were at one time. */
export class RefList {
  /** Higher for a list that was begun later. */
  readonly sequence: number;
  readonly refs: readonly Ref[];
  readonly head: Ref | undefined;
  #version: string | undefined;

  private constructor(sequence: number, refs: readonly Ref[], head: Ref | undefined) {
    this.sequence = sequence;
    this.refs = refs;
    this.head = head;
  }

  static async read(scope: RefScope, prefixes: readonly string[]): Promise<RefList> {
    const sequence = ++listingsStarted;
    const refs: Ref[] = [];
    for (const prefix of prefixes) for await (const ref of visibleRefs(scope, prefix)) refs.push(ref);
    return new RefList(sequence, refs, await readHead(scope));
  }

  /** The ids that the refs point at, HEAD's first. */
  get tips(): Set<string> {
    const tips = new Set(this.head ? [this.head.hexsha] : []);
    for (const { hexsha } of this.refs) tips.add(hexsha);
    return tips;
  }

  /** Differs if any name or id does. */
  get version(): string {
    if (this.#version === undefined) {
      const lines = this.refs.map(({ name, hexsha }) => `${hexsha} ${name}\n`).join('');
      this.#version = createHash('sha1').update(`${this.head?.hexsha} ${this.head?.target}\n${lines}`).digest('hex');
    }
    return this.#version;
  }

  equals({ refs, head }: RefList): boolean {
    const isSame = (a: Ref | undefined, b: Ref | undefined): boolean => a?.hexsha === b?.hexsha && a?.name === b?.name;
    return (
      isSame(head, this.head) &&
      head?.target === this.head?.target &&
      refs.length === this.refs.length &&
      refs.every((ref, at) => isSame(ref, this.refs[at]))
    );
  }
}
