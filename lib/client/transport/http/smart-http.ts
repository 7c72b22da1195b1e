// Git's smart HTTP transport (gitprotocol-http): redirects, credentials and retries.
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { KiB } from '../../../../streams/bytes/bytes.js';
import { ODBError, systemCodeOf } from '../../../../streams/errors.js';
import { isError } from '../../../../streams/realms.js';
import { parseBoolean } from '../../../gitdir/config/config.js';
import { InvalidArgument } from '../../../object/errors.js';
import type { PktReader } from '../../../protocol/pkt-line.js';
import { RemoteError } from '../../errors.js';
import type { RemoteCredentials } from '../../options.js';
import { publicUrl, withoutCredentials } from '../address.js';
import { checkProtocolAllowed } from '../allowed.js';
import {
  answerReader,
  type Channel,
  type ChannelOptions,
  type RequestBody,
  type Service,
  versionParameter,
} from '../channel.js';
import { StallTimer } from '../stall-timer.js';
import { authorizationOf, credentialsFor, credentialsInUrl } from './credentials.js';
import { contentTypeOf, refusalOf } from './refusals.js';
import { fetchRequester, type HttpResponse, nodeRequester, type Requester } from './request.js';
import { Agents, routeTo } from './route.js';
import { httpSetting, httpSettings } from './settings.js';

const MAX_REDIRECTS = 10;
/** Git's server refuses a fetch request of over 10 MiB as sent, which is some 200,000 wants without gzip. */
const GZIP_ABOVE = 16 * KiB;
const RETRY_DELAYS = [200, 1000];
const PASSING_STATUSES = new Set([429, 502, 503, 504]);
const PASSING_ERRORS = /^(ECONNRESET|EPIPE|EAI_AGAIN|UND_ERR_SOCKET)$/;

export async function openHttp(
  url: URL,
  service: Service,
  options: ChannelOptions,
  requester?: Requester,
): Promise<Channel> {
  const session = new HttpSession(url, service, options, requester);
  try {
    const advertisement = await session.request(undefined);
    return { isStateless: true, advertisement, send: (body) => session.request(body), close: () => session.close() };
  } catch (error) {
    await session.close();
    throw error;
  }
}

class HttpSession {
  readonly #service: Service;
  readonly #options: ChannelOptions;
  readonly #timer: StallTimer;
  readonly #agents = new Agents();
  readonly #send: Requester;
  /** The repository's URL, which a redirect may change. */
  #url: URL;
  #isOtherHost = false;
  #authorization: string | undefined;
  #candidates: AsyncGenerator<RemoteCredentials, void> | undefined;
  #lastRequest = new AbortController();
  #hasAnswered = false;

  constructor(url: URL, service: Service, options: ChannelOptions, requester: Requester | undefined) {
    this.#url = url;
    this.#service = service;
    this.#options = options;
    const credentials = credentialsInUrl(url);
    this.#authorization = credentials && authorizationOf(credentials);
    const route = nodeRequester((target, signal) => routeTo(target, this.#agents, options, signal));
    this.#send = requester ?? (options.fetch ? fetchRequester(options.fetch) : route);
    this.#timer = new StallTimer(url.host, options);
  }

  /** Without a body, asks for the advertisement. */
  async request(body: RequestBody | undefined): Promise<PktReader> {
    // A push may have been applied even though its answer is lost, so it goes once, on a connection that is not stale.
    const isRepeatable = body === undefined || this.#service === 'git-upload-pack';
    if (!isRepeatable) this.#agents.closeConnections();
    const delays = isRepeatable ? [...RETRY_DELAYS] : [];
    const pause = (): Promise<void> =>
      this.#timer.wait(sleep(delays.shift(), undefined, { signal: this.#timer.signal }));
    for (let redirects = 0; ;) {
      let response: HttpResponse;
      try {
        response = await this.#attempt(body);
      } catch (error) {
        if (delays.length === 0 || !PASSING_ERRORS.test(systemCodeOf(rootCause(error)) ?? ''))
          throw this.#failure(error);
        await pause();
        continue;
      }
      const { status } = response;
      const type = `application/x-${this.#service}-${body ? 'result' : 'advertisement'}`;
      this.#hasAnswered = status === 200 && contentTypeOf(response) === type;
      if (this.#hasAnswered) return answerReader(this.#bodyOf(response));
      if (status === 401 && (await this.#takeNextCredentials())) continue;
      if (!body && redirects++ < MAX_REDIRECTS && this.#follow(response)) continue;
      if (!PASSING_STATUSES.has(status) || delays.length === 0) {
        const attempt = {
          url: this.#name,
          authorization: this.#authorization ?? this.#extraHeaders().Authorization,
          query: this.#url.search,
          isOtherHost: this.#isOtherHost,
        };
        throw await refusalOf(response, this.#bodyOf(response), attempt);
      }
      await pause();
    }
  }

  close(): Promise<void> {
    this.#timer.stop();
    this.#lastRequest.abort();
    this.#agents.closeConnections();
    return Promise.resolve();
  }

  get #name(): string {
    return publicUrl(this.#url);
  }

  #endpoint(name: string): URL {
    const url = withoutCredentials(this.#url);
    url.pathname = `${url.pathname.replace(/\/+$/, '')}/${name}`;
    if (name === 'info/refs') url.searchParams.set('service', this.#service);
    return url;
  }

  #attempt(body: RequestBody | undefined): Promise<HttpResponse> {
    // A successful answer is read to its end, and leaves its connection for the next request.
    if (!this.#hasAnswered) this.#lastRequest.abort();
    this.#lastRequest = new AbortController();
    this.#hasAnswered = false;
    const version = versionParameter(this.#service, this.#options);
    const isLongFetch = this.#service === 'git-upload-pack' && Buffer.isBuffer(body) && body.length > GZIP_ABOVE;
    const headers = {
      // Some hosts speak the smart protocol only to an agent that begins like this.
      'User-Agent': 'git/gitdb-ts',
      ...(version && { 'Git-Protocol': version }),
      ...(body && {
        'Content-Type': `application/x-${this.#service}-request`,
        Accept: `application/x-${this.#service}-result`,
      }),
      ...(isLongFetch && { 'Content-Encoding': 'gzip' }),
      ...this.#extraHeaders(),
      ...(this.#authorization && { Authorization: this.#authorization }),
    };
    const content = typeof body === 'function' ? this.#timer.sending(body()) : isLongFetch ? gzipSync(body) : body;
    const url = this.#endpoint(body ? this.#service : 'info/refs');
    return this.#timer.wait(this.#send(url, { headers, body: content, signal: this.#lastRequest.signal }));
  }

  /** `http.extraHeader` often holds a token, so another host does not get it. An empty value clears the list. */
  #extraHeaders(): Record<string, string> {
    const values = this.#isOtherHost
      ? []
      : httpSettings(this.#options.config, this.#url, 'extraheader').map(({ value }) => value);
    const headers = values.slice(values.lastIndexOf('') + 1).map((value) => {
      const [, name, text] = /^([\w-]+):[ \t]*([ -~]*)$/.exec(value ?? '') ?? [];
      if (!name) throw new InvalidArgument('http.extraHeader must be "Name: value", in ASCII');
      return [/^authorization$/i.test(name) ? 'Authorization' : name, text!] as const;
    });
    return Object.fromEntries(headers);
  }

  async *#bodyOf({ body }: HttpResponse): AsyncGenerator<Buffer, void> {
    try {
      if (Symbol.asyncIterator in body) yield* this.#timer.receiving(body);
    } catch (error) {
      throw this.#failure(error);
    }
  }

  async #takeNextCredentials(): Promise<boolean> {
    this.#candidates ??= credentialsFor(this.#url, !this.#isOtherHost, this.#options);
    const { value } = await this.#timer.waitForUser(this.#candidates.next());
    if (value) this.#authorization = authorizationOf(value);
    return Boolean(value);
  }

  /** As in git, only the first request is redirected, and it moves the repository's URL. Returns whether it was. */
  #follow(response: HttpResponse): boolean {
    const [from, location] = [this.#url, response.header('location')];
    if (![301, 302, 303, 307, 308].includes(response.status) || !location || !URL.canParse(location, from.href))
      return false;
    if (parseBoolean(httpSetting(this.#options.config, from, 'followredirects') ?? 'true') === false) return false;
    const to = withoutCredentials(new URL(location, this.#endpoint('info/refs')));
    if (to.protocol !== 'https:' && to.protocol !== from.protocol) {
      throw new RemoteError(
        'refused',
        `${this.#name} redirects from ${from.protocol} to ${to.protocol}, which is not followed`,
      );
    }
    if (!to.pathname.endsWith('/info/refs')) {
      const page = publicUrl(to).slice(0, 300);
      throw new RemoteError(
        'protocol',
        `${this.#name} redirects to ${page}, which is no repository; perhaps a login page`,
      );
    }
    checkProtocolAllowed(to.protocol.slice(0, -1), this.#options);
    to.pathname = to.pathname.slice(0, -'/info/refs'.length);
    to.searchParams.delete('service');
    // The same host on another port may be another party, unless that is just the step from HTTP to HTTPS.
    if (to.host !== from.host)
      [this.#isOtherHost, this.#authorization, this.#candidates] = [true, undefined, undefined];
    else Object.assign(to, { username: from.username, password: from.password });
    this.#url = to;
    return true;
  }

  #failure(error: unknown): unknown {
    if (this.#timer.signal.aborted) return this.#timer.signal.reason;
    if (error instanceof ODBError) return error;
    const cause = rootCause(error);
    const code = systemCodeOf(cause);
    const reason = code === 'ECONNRESET' ? 'it was cut' : (isError(cause) && cause.message) || code || String(cause);
    return new RemoteError('unreachable', `the connection to ${this.#url.host} failed: ${reason}`, { cause });
  }
}

/** `fetch` wraps the error of the socket. */
function rootCause(error: unknown): unknown {
  return isError(error) && !(error instanceof ODBError) && isError(error.cause) ? error.cause : error;
}
