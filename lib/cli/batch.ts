import { isBytes } from '../../streams/realms.js';
import { visitEach } from '../db/runs.js';
import { AmbiguousObjectName, BadName, BadObject } from '../object/errors.js';
import { ID_LENGTH, isHex, type ObjectId } from '../object/id.js';
import type { OData, OInfo, OStream } from '../object/records.js';
import { SUBMODULE } from '../object/tree.js';
import { nameOfKey } from '../refs/names.js';
import type { Repository } from '../repo/repository.js';
import { resolveRevision } from '../repo/revisions.js';
import { type BatchFormat, Detail } from './batch-format.js';
import { inGroups } from './groups.js';
import { inputLines } from './input.js';
import type { Output } from './output.js';

const LINE_FEED = 10;

/** One line of input, as byte strings. */
interface Request {
  readonly name: string;
  readonly rest: string;
  /** Of the tree entry, once a name with a path is resolved. */
  mode?: number | undefined;
}

/** Answers `cat-file --batch` and `--batch-check`. */
export class Batch {
  readonly #repo: Repository;
  readonly #out: Output;
  readonly #format: BatchFormat;
  readonly #withContent: boolean;

  constructor(repo: Repository, out: Output, format: BatchFormat, withContent: boolean) {
    this.#repo = repo;
    this.#out = out;
    this.#format = format;
    this.#withContent = withContent;
  }

  async answerInput(buffered: boolean): Promise<void> {
    for (const lines of inputLines(buffered)) {
      await this.#answer(lines.map((line) => this.#parse(line)));
      this.#out.flush();
    }
  }

  async printAll(unordered: boolean): Promise<void> {
    const db = this.#repo.objects;
    const { detail, line } = this.#format;
    if (unordered && this.#withContent && detail !== Detail.Storage) {
      return visitEach(db.scanRuns({ borrow: true }), (object) => this.#printObject(object, object, ''));
    }
    if (unordered && !this.#withContent && detail === Detail.Storage) {
      for await (const object of db.scanStorage()) this.#out.byteString(line(object, ''));
      return;
    }
    if (!this.#withContent && detail === Detail.Header) return this.#printAllHeaders();
    for await (const ids of inGroups(db.shaIter())) {
      if (this.#withContent || detail !== Detail.Id) await this.#print(ids, []);
      else for (const id of ids) this.#out.byteString(line({ hexsha: id.toString('hex') }, ''));
    }
  }

  async #printAllHeaders(): Promise<void> {
    const { line } = this.#format;
    for await (const run of this.#repo.objects.listHeaders()) {
      for (const object of run) {
        if (isBytes(object)) await this.#print([object], []);
        else this.#out.byteString(line(object, ''));
      }
    }
  }

  #parse(line: string): Request {
    // Git handles a line as a C string.
    const name = line.includes('\0') ? line.slice(0, line.indexOf('\0')) : line;
    const gap = this.#format.usesRest ? /[ \t]+/.exec(name) : null;
    return gap ? { name: name.slice(0, gap.index), rest: name.slice(gap.index + gap[0].length) } : { name, rest: '' };
  }

  /** Gathers the names that resolve into runs, which the database reads faster than single ids. */
  async #answer(requests: readonly Request[]): Promise<void> {
    const digits = 2 * ID_LENGTH[this.#repo.objects.objectFormat];
    const ids: string[] = [];
    const run: Request[] = [];
    for (const request of requests) {
      const { name } = request;
      try {
        let hexsha = name;
        if (name.length !== digits || !isHex(name)) {
          ({ hexsha, mode: request.mode } = await resolveRevision(this.#repo, nameOfKey(name)));
        }
        ids.push(hexsha);
        run.push(request);
      } catch (error) {
        await this.#print(ids.splice(0), run.splice(0));
        this.#printFailure(name, error);
      }
    }
    await this.#print(ids, run);
  }

  /** @param requests The line behind each id, or none when the ids did not come from the input. */
  async #print(ids: readonly ObjectId[], requests: readonly Request[]): Promise<void> {
    if (ids.length === 0) return;
    const db = this.#repo.objects;
    const { detail } = this.#format;
    let at = 0;
    await visitEach(this.#withContent ? db.readRuns(ids, { borrow: true }) : db.infoRuns(ids), (object) => {
      const { name = object.hexsha, rest = '', mode } = requests[at++] ?? {};
      if (mode === SUBMODULE && object.error instanceof BadObject) {
        return void this.#out.byteString(`${object.hexsha} submodule\n`);
      }
      if (object.error) return void this.#printFailure(name, object.error);
      if (detail !== Detail.Storage) return this.#printObject(object, object, rest);
      return db.storageInfo(object.binsha).then((described) => this.#printObject(object, described, rest));
    });
  }

  /** Returns a promise only for an object that streams: awaiting every small one would show in the total. */
  #printObject(info: OInfo, described: OInfo, rest: string): Promise<void> | undefined {
    this.#out.byteString(this.#format.line(described, rest));
    if (!this.#withContent) return undefined;
    const object = info as OData | OStream;
    if (!object.data) return this.#out.stream(object.stream).then(() => this.#out.byte(LINE_FEED));
    this.#out.bytes(object.data);
    this.#out.byte(LINE_FEED);
    return undefined;
  }

  /** A damaged or unreadable object is not missing: it ends the command. */
  #printFailure(name: string, error: unknown): void {
    if (error instanceof AmbiguousObjectName) this.#out.byteString(`${name} ambiguous\n`);
    else if (error instanceof BadObject || error instanceof BadName) this.#out.byteString(`${name} missing\n`);
    else throw error;
  }
}
