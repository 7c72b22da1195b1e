// Reads a file by `Range` requests, from hosts that do not all answer them well.
import type { Lru } from '../../../streams/memory/lru.js';
import { type ByteRange, KiB, NO_BYTES } from '../../../streams/bytes/bytes.js';
import type { RangeFile } from '../../store/ranged/range-file.js';
import { fileGone } from '../store/range-folder.js';
import { StaticHostError } from './errors.js';
import type { Answer, Host } from './host.js';

/** Opening a file fetches this much: all of most loose objects, or the first window of a pack or an index. */
const HEAD_SIZE = 32 * KiB;
const MAX_TIMES = 16;

interface Piece {
  readonly bytes: Buffer;
  /** The size of the file, if the answer shows it. */
  readonly total: number | undefined;
  /** Whether `bytes` is the whole file, whatever was asked for. */
  readonly isWhole: boolean;
  readonly isHtml: boolean;
  /** The header `Last-Modified`, which CORS never hides. */
  readonly modified: string | null;
}

/** Whether this is what a host sends for every unknown path, with the status 200. No file of git's begins so. */
export function isPage(bytes: Buffer): boolean {
  return /^(\xef\xbb\xbf)?\s*<[!?a-z]/i.test(bytes.toString('latin1', 0, 256));
}

export class HttpFile implements RangeFile {
  readonly name: string;
  size = 0;
  readonly #host: Host;
  readonly #path: string;
  /** The files that their host would only send whole, by path. */
  readonly #wholeFiles: Lru<string, Buffer>;
  #head = NO_BYTES;
  #isServedAsHtml = false;
  /** The times at which the file is known to have had `size`. The servers behind one URL may each have their own. */
  readonly #times = new Set<string | null>();

  private constructor(host: Host, path: string, wholeFiles: Lru<string, Buffer>) {
    this.name = host.name + path;
    this.#host = host;
    this.#path = path;
    this.#wholeFiles = wholeFiles;
  }

  static async open(host: Host, path: string, wholeFiles: Lru<string, Buffer>): Promise<HttpFile | undefined> {
    const file = new HttpFile(host, path, wholeFiles);
    const piece = await file.#fetch({ start: 0, end: HEAD_SIZE });
    if (!piece || isPage(piece.bytes)) return undefined;
    const { bytes, total, isWhole, isHtml } = piece;
    const size = total ?? (bytes.length < HEAD_SIZE ? bytes.length : await file.#askSize(HEAD_SIZE));
    if (size === undefined) return undefined;
    file.size = size;
    file.#isServedAsHtml = isHtml;
    file.#times.add(piece.modified);
    if (isWhole && size > HEAD_SIZE) wholeFiles.keep(path, bytes, size);
    else file.#head = bytes;
    return file;
  }

  async read(range: ByteRange): Promise<Buffer> {
    const { start, end } = range;
    const known = end <= this.#head.length ? this.#head : this.#wholeFiles.get(this.#path);
    if (known && known.length >= end) return known.subarray(start, end);
    const piece = await this.#fetch(range);
    if (!piece?.bytes.length || !(await this.#isSameFile(piece))) throw fileGone(this.name);
    const { bytes, isWhole } = piece;
    if (isWhole) this.#wholeFiles.keep(this.#path, bytes, bytes.length);
    if (isWhole) return bytes.subarray(start, end);
    // A host may limit how much it sends at once.
    return bytes.length === end - start
      ? bytes
      : Buffer.concat([bytes, await this.read({ start: start + bytes.length, end })]);
  }

  /** Another time alone means nothing: git updates that of a pack whenever it would write an object that is in it. */
  async #isSameFile({ total, isHtml, modified }: Piece): Promise<boolean> {
    if (isHtml !== this.#isServedAsHtml) return false;
    if (total !== undefined) return total === this.size;
    if (this.#times.has(modified)) return true;
    if ((await this.#askSize(1)) !== this.size) return false;
    if (this.#times.size === MAX_TIMES) this.#times.clear();
    this.#times.add(modified);
    return true;
  }

  /** Our own cache makes the browser's needless, which also sends the requests for one URL one at a time. */
  async #fetch({ start, end }: ByteRange): Promise<Piece | undefined> {
    const request = { path: this.#path, cache: 'no-store' } as const;
    const ranged = await this.#host.send({ ...request, range: `bytes=${start}-${end - 1}` }, async (answer) => ({
      piece:
        answer.status === 200 ? await this.#whole(answer, 'ignores Range requests') : await partOf(answer, start, end),
    }));
    if (typeof ranged === 'string' && ranged !== 'hidden') return undefined;
    // A browser also hides a compressed answer to a request for a range, and an older one asks CORS about the header.
    const fault = ranged === 'hidden' ? 'compresses ranges or its CORS forbids them' : 'compresses or garbles ranges';
    const piece =
      (ranged !== 'hidden' && ranged.piece) || (await this.#host.send(request, (answer) => this.#whole(answer, fault)));
    return typeof piece === 'string' ? undefined : piece;
  }

  async #whole(answer: Answer, fault: string): Promise<Piece> {
    const limit = Math.max(this.#wholeFiles.capacity, HEAD_SIZE);
    const isTooLarge =
      Math.max(Number(answer.headers.get('content-length')), traitsOf(answer).isHtml ? 0 : this.size) > limit;
    const bytes = isTooLarge ? undefined : await answer.body(limit);
    if (bytes) return { bytes, total: bytes.length, isWhole: true, ...traitsOf(answer) };
    const reason = `the host ${fault}, and the file has more than the ${limit} bytes that are fetched whole`;
    throw new StaticHostError('no-ranges', this.name, `${reason}; use another host, or raise the option memory`);
  }

  /**
   * CORS hides `Content-Range` unless the host exposes it, but never `Content-Length`. With a range, browsers do not
   * offer compression, so that is the size of the file.
   */
  async #askSize(atLeast: number): Promise<number | undefined> {
    const request = { path: this.#path, range: 'bytes=0-', cache: 'no-store' } as const;
    const lengthOf = ({ headers }: Answer): Promise<{ size: number }> =>
      Promise.resolve({ size: Number(headers.get('content-length')) });
    const head = await this.#host.send({ ...request, method: 'HEAD' }, lengthOf).catch((error: unknown) => {
      if (error instanceof StaticHostError && error.reason === 'refused') return 'forbidden';
      throw error;
    });
    // A host may allow nothing but GET. That transfer is stopped after its headers.
    const answer = typeof head !== 'string' && head.size >= atLeast ? head : await this.#host.send(request, lengthOf);
    if (typeof answer === 'string') return undefined;
    if (answer.size >= atLeast) return answer.size;
    const advice = 'have it send Access-Control-Expose-Headers: Content-Range';
    throw new StaticHostError('cors', this.name, `the host does not show the size of the file; ${advice}`);
  }
}

/** Returns `undefined` if the answer does not hold the bytes that were asked for, or the first of them. */
async function partOf(answer: Answer, start: number, end: number): Promise<Piece | undefined> {
  const { status, headers } = answer;
  if (status === 416) return { bytes: NO_BYTES, total: 0, isWhole: false, ...traitsOf(answer) };
  const [, first = start, total] = /^bytes (\d+)-\d+\/(\d+)?/.exec(headers.get('content-range') ?? '') ?? [];
  if (Number(first) !== start || (headers.get('content-encoding') ?? 'identity') !== 'identity') return undefined;
  // CORS hides `Content-Encoding` too. The start of a compressed file then shows by its length.
  const bytes = await answer.body(end - start);
  if (!bytes || Number(headers.get('content-length') ?? bytes.length) !== bytes.length) return undefined;
  return { bytes, total: total === undefined ? undefined : Number(total), isWhole: false, ...traitsOf(answer) };
}

function traitsOf({ headers }: Answer): Pick<Piece, 'isHtml' | 'modified'> {
  return { isHtml: /^text\/html\b/i.test(headers.get('content-type') ?? ''), modified: headers.get('last-modified') };
}
