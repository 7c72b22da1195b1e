// Sends requests: limits how many, retries, times out, and tells a refusal by CORS from a broken network.
import { linkedController } from '../../../streams/async/parallel.js';
import { Semaphore } from '../../../streams/async/semaphore.js';
import { NO_BYTES } from '../../../streams/bytes/bytes.js';
import { readAtMost } from '../../../streams/readable/read-at-most.js';
import { isError } from '../../../streams/realms.js';
import { AlreadyClosed, ODBError } from '../../object/errors.js';
import { CONCURRENCY } from '../store/read-only.js';
import { StaticHostError } from './errors.js';

/** Milliseconds to wait before each further attempt. */
const RETRY_DELAYS = [100, 500];
const TRANSIENT_STATUSES = [408, 429, 500, 502, 503, 504];

export interface HostSettings {
  /** It ends in a slash. Its query goes with every request. */
  readonly base: URL;
  readonly fetch: (url: string, init: RequestInit) => Promise<Response>;
  readonly headers: Readonly<Record<string, string>>;
  readonly timeout: number;
}

export interface HostRequest {
  readonly path: string;
  readonly method?: 'HEAD';
  /** Always of the form `bytes=a-` or `bytes=a-b`: any other costs a CORS preflight. */
  readonly range?: string;
  /** As an option of `fetch` this costs no preflight, though the header `Cache-Control` would. */
  readonly cache: 'default' | 'no-cache' | 'no-store';
  /** Replaces an empty query, so that a cache on the way has not seen the URL. */
  readonly query?: string | undefined;
  readonly signal?: AbortSignal | undefined;
}

export interface Answer {
  readonly status: number;
  readonly headers: Headers;
  /** Returns `undefined`, and stops the transfer, if there are more than `limit` bytes. */
  body(limit: number): Promise<Buffer | undefined>;
}

/**
 * How a host says that it has no such file. Some say 403 to those who may not list a folder, and many leave their CORS
 * headers off every error, so that a page cannot see the status.
 */
export type Absence = 'not-found' | 'forbidden' | 'hidden';

export class Host {
  /** The base URL without its query. */
  readonly name: string;
  readonly #settings: HostSettings;
  readonly #permits = new Semaphore(CONCURRENCY);
  readonly #closing = linkedController(undefined).controller;

  constructor(settings: HostSettings) {
    this.name = settings.base.origin + settings.base.pathname;
    this.#settings = settings;
  }

  /** Passes a success, or a 416, to `use`, which is called again if the connection breaks. */
  send<T extends object>(request: HostRequest, use: (answer: Answer) => Promise<T>): Promise<T | Absence> {
    return this.#permits.use(this.#closing.signal, async () => {
      let mayBeHidden = false;
      for (let attempt = 0; ; attempt++) {
        const outcome = await this.#attempt(request, use);
        if (!(outcome instanceof Failure)) return outcome;
        if (outcome.stage === 'connecting') {
          // One failure may have been the network's, even if the host answers a moment later.
          if (mayBeHidden) return 'hidden';
          if ((mayBeHidden = await this.#mayBeHidden(request))) continue;
        }
        mayBeHidden = false;
        const delay = RETRY_DELAYS[attempt];
        if (delay === undefined) throw outcome.error;
        await new Promise((resolve) => setTimeout(resolve, delay));
      }
    });
  }

  close(reason: unknown = new AlreadyClosed('the repository was closed')): void {
    this.#closing.abort(reason);
  }

  async #attempt<T>(request: HostRequest, use: (answer: Answer) => Promise<T>): Promise<T | Absence | Failure> {
    const { method = 'GET', range, cache } = request;
    const url = this.name + request.path;
    const headers = { ...this.#settings.headers, ...(range && { range }) };
    let stage: Failure['stage'] = 'connecting';
    try {
      return await this.#fetch(request, { method, headers, cache } as RequestInit, async (response, onData) => {
        stage = 'answering';
        const { status, body } = response;
        if (status === 404 || status === 410) return 'not-found';
        if (status === 403) return 'forbidden';
        if (status === 200 || status === 206 || status === 416) {
          const read = async (limit: number): Promise<Buffer | undefined> =>
            body ? readAtMost(body, limit, onData) : NO_BYTES;
          return use({ status, headers: response.headers, body: read });
        }
        const error = new StaticHostError(
          status === 401 ? 'unauthorized' : 'refused',
          url,
          `the host answers ${status}`,
        );
        if (TRANSIENT_STATUSES.includes(status)) return new Failure(stage, error);
        throw error;
      });
    } catch (cause) {
      this.#closing.signal.throwIfAborted();
      request.signal?.throwIfAborted();
      if (cause instanceof ODBError) throw cause;
      const detail = isError(cause) ? (isError(cause.cause) ? cause.cause : cause).message : String(cause);
      return new Failure(
        stage,
        new StaticHostError('unreachable', url, `the connection failed (${detail})`, { cause }),
      );
    }
  }

  /**
   * `fetch` fails alike for the network and for an answer that the browser rejects: by CORS, or because it is a
   * compressed range. A request that asks to see nothing fails only for the network.
   */
  #mayBeHidden(request: HostRequest): Promise<boolean> {
    const init = { method: 'HEAD', mode: 'no-cors', cache: 'no-store' } as RequestInit;
    const judge = ({ type, headers }: Response): Promise<boolean> =>
      Promise.resolve(type === 'opaque' || (request.range !== undefined && headers.has('content-encoding')));
    return this.#fetch(request, init, judge).catch(() => false);
  }

  async #fetch<T>(
    { path, query, signal }: HostRequest,
    init: RequestInit,
    use: (response: Response, onData: () => void) => Promise<T>,
  ): Promise<T> {
    const { base, fetch, timeout } = this.#settings;
    signal?.throwIfAborted();
    const { controller, unlink } = linkedController(this.#closing.signal);
    const abort = (): void => controller.abort(signal!.reason);
    const timeOut = (): void =>
      controller.abort(new StaticHostError('timeout', this.name + path, `the host sent nothing for ${timeout} ms`));
    let timer = setTimeout(timeOut, timeout);
    const onData = (): void => {
      clearTimeout(timer);
      timer = setTimeout(timeOut, timeout);
    };
    signal?.addEventListener('abort', abort);
    let response: Response | undefined;
    try {
      const url = this.name + path.split('/').map(encodeURIComponent).join('/') + (base.search || (query ?? ''));
      response = await fetch(url, { ...init, signal: controller.signal });
      return await use(response, onData);
    } catch (error) {
      controller.signal.throwIfAborted();
      throw error;
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', abort);
      unlink();
      if (response?.body?.locked === false) response.body.cancel().catch(() => {});
    }
  }
}

/** An attempt that is worth repeating. */
class Failure {
  readonly stage: 'connecting' | 'answering';
  readonly error: StaticHostError;

  constructor(stage: Failure['stage'], error: StaticHostError) {
    this.stage = stage;
    this.error = error;
  }
}
