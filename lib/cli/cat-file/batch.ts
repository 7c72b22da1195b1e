import { visitEach } from '../../../streams/async/batches.js';
import { isBytes } from '../../../streams/realms.js';
import { GITLINK_MODE } from '../../object/codec/tree.js';
import { AmbiguousObjectName, BadObject } from '../../object/errors.js';
import { ID_LENGTH, isHex, type ObjectId } from '../../object/id.js';
import type { OData, OInfo, OStream } from '../../object/records.js';
import { refNameFromKey } from '../../refs/names.js';
import type { Repository } from '../../repo/repository.js';
import { UnsupportedRevision } from '../../repo/revisions/parse.js';
import { inBatches } from '../in-batches.js';
import type { Output } from '../io/output.js';
import { printError } from '../io/terminal.js';
import { isUnresolvedName, resolve } from '../resolve.js';
import type { ObjectFilter } from './batch-filter.js';
import { type BatchFormat, Detail } from './batch-format.js';
import { followSymlinks, UnresolvedLink } from './follow-symlinks.js';

/** One line of input, as byte strings. */
export interface Request {
  readonly name: string;
  readonly rest: string;
  /** The tree entry's mode, set when a `<tree-ish>:<path>` name is resolved. */
  mode?: number | undefined;
}

export interface BatchOptions {
  readonly format: BatchFormat;
  readonly filter: ObjectFilter | undefined;
  readonly followSymlinks: boolean;
}

/** Prints the output of `cat-file`'s batch modes. */
export class Batch {
  readonly #repo: Repository;
  readonly #out: Output;
  readonly #format: BatchFormat;
  readonly #filter: ObjectFilter | undefined;
  readonly #findPath: typeof followSymlinks | undefined;

  constructor(repo: Repository, out: Output, options: BatchOptions) {
    this.#repo = repo;
    this.#out = out;
    this.#format = options.format;
    this.#filter = options.filter;
    this.#findPath = options.followSymlinks ? followSymlinks : undefined;
  }

  /** @param input Batches of lines, as they arrive. */
  async printFromInput(input: Iterable<string[]>, withContent: boolean): Promise<void> {
    for (const lines of input) {
      const requests = lines.map((line) => this.#parse(line));
      await this.answer(requests, withContent);
      this.#out.flush();
    }
  }

  async printAll(unordered: boolean, withContent: boolean): Promise<void> {
    const db = this.#repo.objects;
    const { detail, line } = this.#format;
    const filter = this.#filter;
    if (unordered && withContent && detail !== Detail.Storage && !filter) {
      return visitEach(db.scanBatches({ borrow: true }), (object) => this.#printObject(object, object, true));
    }
    if (unordered && !withContent && detail === Detail.Storage) {
      for await (const object of db.scanStorage()) if (!filter || filter(object)) this.#out.byteString(line(object));
      return;
    }
    if (!withContent && (detail === Detail.Header || (detail === Detail.Id && filter))) return this.#printAllHeaders();
    for await (const ids of inBatches(db.shaIter(), db.resources.idsPerBatch)) {
      if (withContent || detail !== Detail.Id) await this.#print(ids, [], withContent);
      else for (const id of ids) this.#out.byteString(line({ hexsha: id.toString('hex') }));
    }
  }

  /** Resolves and prints the requests. Consecutive ids are read as one batch, which is faster than one by one. */
  async answer(requests: readonly Request[], withContent: boolean): Promise<void> {
    const digits = 2 * ID_LENGTH[this.#repo.objects.objectFormat];
    const options = { findPath: this.#findPath };
    const ids: string[] = [];
    const resolved: Request[] = [];
    for (const request of requests) {
      const { name } = request;
      try {
        let hexsha = name;
        if (name.length !== digits || !isHex(name)) {
          ({ hexsha, mode: request.mode } = await resolve(this.#repo, refNameFromKey(name), options));
        }
        ids.push(hexsha);
        resolved.push(request);
      } catch (error) {
        await this.#print(ids.splice(0), resolved.splice(0), withContent);
        this.#printFailure(name, error);
      }
    }
    await this.#print(ids, resolved, withContent);
  }

  async #printAllHeaders(): Promise<void> {
    const { line } = this.#format;
    const filter = this.#filter;
    for await (const headers of this.#repo.objects.listHeaders()) {
      for (const object of headers) {
        if (isBytes(object)) await this.#print([object], [], false);
        else if (!filter || filter(object)) this.#out.byteString(line(object));
      }
    }
  }

  #parse(line: string): Request {
    // Git handles a line as a C string.
    const name = line.includes('\0') ? line.slice(0, line.indexOf('\0')) : line;
    const separator = this.#format.usesRest ? /[ \t]+/.exec(name) : null;
    return separator
      ? { name: name.slice(0, separator.index), rest: name.slice(separator.index + separator[0].length) }
      : { name, rest: '' };
  }

  /** @param requests The input line for each id; empty when the ids did not come from the input. */
  async #print(ids: readonly ObjectId[], requests: readonly Request[], withContent: boolean): Promise<void> {
    const filter = this.#filter;
    if (!filter) return this.#printUnfiltered(ids, requests, withContent);
    // Filter on headers first, so that excluded objects are never inflated.
    const kept: ObjectId[] = [];
    const keptRequests: Request[] = [];
    let at = 0;
    for await (const object of this.#repo.objects.infoMany(ids)) {
      const request = requests[at++];
      if (object.error || filter(object)) {
        kept.push(object.hexsha);
        if (request) keptRequests.push(request);
      } else if (request) {
        await this.#printUnfiltered(kept.splice(0), keptRequests.splice(0), withContent);
        this.#printStatus(request.name, 'excluded');
      }
    }
    await this.#printUnfiltered(kept, keptRequests, withContent);
  }

  async #printUnfiltered(ids: readonly ObjectId[], requests: readonly Request[], withContent: boolean): Promise<void> {
    if (ids.length === 0) return;
    const db = this.#repo.objects;
    const { detail } = this.#format;
    let at = 0;
    await visitEach(withContent ? db.readBatches(ids, { borrow: true }) : db.infoBatches(ids), (object) => {
      const request = requests[at++];
      if (object.error) {
        const isSubmodule = request?.mode === GITLINK_MODE && object.error instanceof BadObject;
        if (isSubmodule) return void this.#printStatus(object.hexsha, 'submodule');
        return void this.#printFailure(request?.name ?? object.hexsha, object.error);
      }
      if (detail !== Detail.Storage) return this.#printObject(object, object, withContent, request);
      return db.storageInfo(object.binsha).then((stored) => this.#printObject(object, stored, withContent, request));
    });
  }

  /** Returns a promise only for an object that streams: awaiting every small one is measurably slower. */
  #printObject(info: OInfo, fields: OInfo, withContent: boolean, request?: Request): Promise<void> | undefined {
    const { line, end } = this.#format;
    this.#out.byteString(line(fields, request));
    if (!withContent) return undefined;
    const object = info as OData | OStream;
    if (!object.data) return this.#out.stream(object.stream).then(() => this.#out.byteString(end));
    this.#out.bytes(object.data);
    this.#out.byteString(end);
    return undefined;
  }

  /** A corrupt or unreadable object is not reported as missing: its error is rethrown and ends the command. */
  #printFailure(name: string, error: unknown): void {
    if (!isUnresolvedName(error)) throw error;
    if (error instanceof UnsupportedRevision) printError(`warning: ${error.message}`);
    if (error instanceof UnresolvedLink) {
      this.#printStatus(error.kind, `${error.detail.length}${this.#format.end}${error.detail}`);
    } else {
      // In `<id>:<path>` or `<id>^{<type>}`, git reports an ambiguous id as missing.
      const isAmbiguous = error instanceof AmbiguousObjectName && !/:|\^\{/.test(name);
      this.#printStatus(name, isAmbiguous ? 'ambiguous' : 'missing');
    }
  }

  #printStatus(subject: string, status: string): void {
    this.#out.byteString(`${subject} ${status}${this.#format.end}`);
  }
}
