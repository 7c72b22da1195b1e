import { checkPath } from '../../streams/arguments.js';
import { isBytes } from '../../streams/realms.js';
import { InvalidArgument } from '../object/errors.js';
import { DICTIONARY_FILE } from './codec/codec.js';
import { bytesOf, type Connection } from './db/connection.js';
import type { Database } from './db/database.js';
import type { SqlValue } from './db/driver.js';

/** The small files that git keeps in its directory, such as `config` and `description`. */
export class NamedFiles {
  readonly #database: Database;

  /** @internal */
  constructor(database: Database) {
    this.#database = database;
  }

  /** Returns the file names, sorted. */
  list(): string[] {
    return this.#database.reader.all<[string]>('SELECT path FROM named_files ORDER BY path').map(([name]) => name);
  }

  read(name: string): Buffer | undefined {
    return readNamedFile(this.#database.reader, checkName(name));
  }

  async write(name: string, contents: Uint8Array | string): Promise<void> {
    if (typeof contents !== 'string' && !isBytes(contents)) {
      throw new InvalidArgument('the contents of a named file must be bytes or a string');
    }
    await this.#writeOrDelete(name, Buffer.from(contents));
  }

  /** Does nothing if the file does not exist. */
  delete(name: string): Promise<void> {
    return this.#writeOrDelete(name, undefined);
  }

  async #writeOrDelete(name: string, contents: Buffer | undefined): Promise<void> {
    if (checkName(name).startsWith(DICTIONARY_FILE)) {
      throw new InvalidArgument(`objects depend on ${DICTIONARY_FILE}*; only trainDictionaries changes those files`);
    }
    await this.#database.write((db) => writeNamedFile(db, name, contents));
  }
}

/** Rejects lone surrogates: they would be stored as U+FFFD, and so name a different file. */
function checkName(name: string): string {
  if (/\p{Surrogate}/u.test(checkPath("a named file's name", name))) {
    throw new InvalidArgument("a named file's name must be well-formed text");
  }
  return name;
}

/** @internal */
export function readNamedFile(db: Connection, name: string): Buffer | undefined {
  const contents = db.value<SqlValue>('SELECT contents FROM named_files WHERE path = ?', name);
  return contents === undefined ? undefined : bytesOf(contents);
}

/** @internal Deletes the file if `contents` is `undefined`. */
export function writeNamedFile(db: Connection, name: string, contents: Buffer | undefined): void {
  if (contents)
    db.run("INSERT OR REPLACE INTO named_files (path, contents) VALUES (?, coalesce(?, x''))", name, contents);
  else db.run('DELETE FROM named_files WHERE path = ?', name);
}
