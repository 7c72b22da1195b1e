import type { ObjectDBR } from '../db/object-db-r.js';
import { isHex } from '../object/id.js';
import { peel, readTree } from '../object/read-parsed.js';

/** Bounds the memory of the folders that are kept: about 150 bytes for each. */
const MAX_KEPT_ENTRIES = 200_000;

/** A notes tree (git-notes(1)): a note's path is the id of its object, with any number of two-digit folders. */
export class Notes {
  readonly #db: ObjectDBR;
  readonly #root: string;
  /** By tree id: the ids of its notes and fan-out folders, by name. */
  readonly #folders = new Map<string, Map<string, string>>();
  #keptEntries = 0;

  private constructor(db: ObjectDBR, root: string) {
    this.#db = db;
    this.#root = root;
  }

  static async open(db: ObjectDBR, commit: string): Promise<Notes> {
    return new Notes(db, (await peel(db, commit, 'tree')).hexsha);
  }

  /** Returns the note on an object as a byte string. */
  async find(hexsha: string): Promise<string | undefined> {
    for (let tree: string | undefined = this.#root, at = 0; tree !== undefined && at < hexsha.length; at += 2) {
      const folder: Map<string, string> = this.#folders.get(tree) ?? (await this.#read(tree));
      const note = folder.get(hexsha.slice(at));
      if (note) return (await this.#db.read(note)).data.toString('latin1');
      tree = folder.get(`${hexsha.slice(at, at + 2)}/`);
    }
    return undefined;
  }

  async #read(tree: string): Promise<Map<string, string>> {
    const folder = new Map<string, string>();
    for (const { name, type, hexsha } of await readTree(this.#db, tree)) {
      if (isHex(name) && type !== 'commit') folder.set(name.toLowerCase() + (type === 'tree' ? '/' : ''), hexsha);
    }
    if ((this.#keptEntries += folder.size) > MAX_KEPT_ENTRIES) {
      this.#folders.clear();
      this.#keptEntries = folder.size;
    }
    this.#folders.set(tree, folder);
    return folder;
  }
}
