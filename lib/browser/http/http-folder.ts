import { Lru } from '../../../streams/memory/lru.js';
import { KiB } from '../../../streams/bytes/bytes.js';
import { LimitExceeded } from '../../object/errors.js';
import type { RangeFile } from '../../store/ranged/range-file.js';
import { MAX_WHOLE_SIZE, type RangeFolder, type ReadOptions } from '../store/range-folder.js';
import { StaticHostError } from './errors.js';
import type { Absence, Host, HostRequest } from './host.js';
import { HttpFile, isPage } from './http-file.js';

/** The part of `memory` for files that their host would only send whole. */
const WHOLE_FILES_SHARE = 1 / 4;

/** A repository on a static host. */
export class HttpFolder implements RangeFolder {
  readonly name: string;
  /** Small, so that a lookup in an index fetches little more than it looks at. */
  readonly blockSize = 8 * KiB;
  readonly cacheShare = 1 / 4;
  readonly #host: Host;
  readonly #maxAge: number;
  readonly #wholeFiles: Lru<string, Buffer>;
  readonly #recent = new Map<string, { readonly time: number; readonly bytes: Promise<Buffer | undefined> }>();
  readonly #absences = new Map<string, Absence>();
  /** Set once a cache on the way may be out of date. */
  #query: string | undefined;

  constructor(host: Host, maxAge: number, memory: number) {
    this.name = host.name;
    this.#host = host;
    this.#maxAge = maxAge;
    this.#wholeFiles = new Lru(Math.floor(memory * WHOLE_FILES_SHARE));
  }

  open(path: string): Promise<RangeFile | undefined> {
    return HttpFile.open(this.#host, path, this.#wholeFiles);
  }

  async read(path: string, { freshness = 'recent', signal }: ReadOptions = {}): Promise<Buffer | undefined> {
    if (freshness === 'immutable') {
      const bytes = await this.#fetch({ path, cache: 'default', signal });
      return typeof bytes === 'string' ? undefined : bytes;
    }
    const time = performance.now();
    for (const [each, answer] of this.#recent) if (time - answer.time >= this.#maxAge) this.#recent.delete(each);
    if (freshness === 'current') this.#avoidCaches();
    const known = freshness === 'recent' && this.#recent.get(path);
    if (known) return known.bytes;
    const answer = { time, bytes: this.#readMutable(path) };
    this.#recent.set(path, answer);
    return answer.bytes.catch((error: unknown) => {
      if (this.#recent.get(path) === answer) this.#recent.delete(path);
      throw error;
    });
  }

  refusalOf(path: string, advice: string): StaticHostError | undefined {
    const absence = this.#absences.get(path);
    const url = this.name + path;
    if (absence === 'forbidden')
      return new StaticHostError(
        'unauthorized',
        url,
        `the host answers 403: access is denied, or the file is missing; ${advice}`,
      );
    if (absence !== 'hidden') return undefined;
    const needs = 'Access-Control-Allow-Origin for this page, and Access-Control-Allow-Headers for any header of yours';
    return new StaticHostError(
      'cors',
      url,
      `CORS forbids it: the host must send ${needs}. If it does, the file is missing; ${advice}`,
    );
  }

  forget(): void {
    this.#recent.clear();
    this.#avoidCaches();
  }

  close(): void {
    this.#host.close();
    this.#recent.clear();
    this.#wholeFiles.clear();
  }

  /** `no-cache` makes the browser ask the host, but a CDN ignores that. It cannot have a URL that is new. */
  #avoidCaches(): void {
    this.#query = `?fresh=${Math.random().toString(36).slice(2)}`;
  }

  async #readMutable(path: string): Promise<Buffer | undefined> {
    const bytes = await this.#fetch({ path, cache: 'no-cache', query: this.#query });
    if (typeof bytes === 'string') return void this.#absences.set(path, bytes);
    this.#absences.delete(path);
    return isPage(bytes) ? undefined : bytes;
  }

  #fetch(request: HostRequest): Promise<Buffer | Absence> {
    return this.#host.send(request, async (answer) => {
      const bytes = await answer.body(MAX_WHOLE_SIZE);
      if (!bytes) throw new LimitExceeded(`${this.name}${request.path} has too many bytes`, MAX_WHOLE_SIZE);
      return bytes;
    });
  }
}
