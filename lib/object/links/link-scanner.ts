import { copyOf, type Span, viewOf } from '../../../streams/bytes/bytes.js';
import { parseTag } from '../codec/tag.js';
import { ID_LENGTH, type ObjectFormat, type ObjectType } from '../id.js';
import { parseCommitLinks } from './commit-links.js';
import { linkedTypeOfMode, TreeScanner } from './tree-scanner.js';

/** The raw id begins at `start` in `bytes`, which is valid only during the call. */
export type LinkVisitor = (bytes: Uint8Array, start: number, type: ObjectType) => void;

/** Finds the ids that each of a series of objects references. It may skip those that an earlier tree referenced too. */
export class LinkScanner {
  readonly #format: ObjectFormat;
  readonly #visit: LinkVisitor;
  readonly #trees: TreeScanner;
  readonly #id: Buffer;

  constructor(format: ObjectFormat, visit: LinkVisitor) {
    this.#format = format;
    this.#visit = visit;
    this.#trees = new TreeScanner(ID_LENGTH[format]);
    this.#id = Buffer.alloc(ID_LENGTH[format]);
  }

  /** Throws `MalformedData` if the content does not parse. */
  scan(type: ObjectType, content: Span, followsParents = true): void {
    // `content` is borrowed, and the tree scanner keeps each tree to compare with the next, so copy it.
    if (type === 'tree') this.#trees.scan(copyOf(content, this.#trees.allocate), this.#visitEntry);
    else if (type === 'commit') {
      const { tree, parents } = parseCommitLinks(viewOf(content), this.#format);
      this.#visitHex(tree, 'tree');
      if (followsParents) for (const parent of parents) this.#visitHex(parent, 'commit');
    } else if (type === 'tag') {
      const tag = parseTag(viewOf(content), this.#format);
      this.#visitHex(tag.object, tag.type);
    }
  }

  readonly #visitEntry = (tree: Buffer, mode: number, _nameStart: number, nameEnd: number): void => {
    const type = linkedTypeOfMode(mode);
    if (type) this.#visit(tree, nameEnd + 1, type);
  };

  #visitHex(hexsha: string, type: ObjectType): void {
    this.#id.write(hexsha, 'hex');
    this.#visit(this.#id, 0, type);
  }
}
