import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';

/** Those that end in "after" let the service act first, so the client cannot tell whether it has. */
export const FAULTS = [
  '503',
  '503 after',
  'cut',
  'cut after',
  'cut in the answer',
  'silence',
  'silence after',
  'silence in the answer',
] as const;
export type Fault = (typeof FAULTS)[number];

/** An error in S3's form. */
export interface Refusal {
  readonly status: number;
  readonly code: string;
  readonly headers?: Record<string, string>;
}

const SLICE_SIZE = 16_384;

/** An HTTP proxy on loopback, in front of one service, that counts requests and spoils those that `choose` picks. */
export class FaultProxy {
  requests = 0;
  readonly injected = new Set<Fault>();
  /** It may also change the request's headers. */
  choose: (request: http.IncomingMessage) => Fault | undefined = () => undefined;
  /** Answers in the service's place, as one with other rules would. */
  refuse: (request: http.IncomingMessage) => Refusal | undefined = () => undefined;
  /** Whether to flip a bit in the body of a request. */
  damage: (request: http.IncomingMessage) => boolean = () => false;
  /** Of each request and each answer. */
  bytesPerSecond = Infinity;
  readonly #target: string;
  readonly #agent = new http.Agent({ keepAlive: true });
  readonly #server = http.createServer(
    (request, response) => void this.#relay(request, response).catch(() => response.destroy()),
  );

  constructor(target: string) {
    this.#target = target;
  }

  get endpoint(): string {
    return `http://127.0.0.1:${(this.#server.address() as AddressInfo).port}`;
  }

  async start(): Promise<this> {
    await once(this.#server.listen(0, '127.0.0.1'), 'listening');
    return this;
  }

  /** Spoils every `step`th request with each fault in turn, but no request twice. */
  spoilEvery(step: number, faults: readonly Fault[] = FAULTS): void {
    const spoilt = new Set<string>();
    this.choose = ({ method, url, headers }) => {
      const request = [
        method,
        url,
        headers.range,
        headers['x-ms-range'],
        headers['if-match'],
        headers['if-none-match'],
      ].join();
      return this.requests % step !== 0 || spoilt.has(request)
        ? undefined
        : faults[spoilt.add(request).size % faults.length];
    };
  }

  close(): void {
    this.#server.close().closeAllConnections();
    this.#agent.destroy();
  }

  async #relay(request: http.IncomingMessage, response: http.ServerResponse): Promise<unknown> {
    this.requests++;
    const fault = this.choose(request);
    if (fault) this.injected.add(fault);
    const spoil = (): unknown =>
      fault!.startsWith('503') ? response.writeHead(503).end() : fault!.startsWith('cut') && response.destroy();
    const body = await buffer(this.#paced(request));
    const refusal = this.refuse(request);
    if (refusal) {
      const xml = `<Error><Code>${refusal.code}</Code></Error>`;
      return response.writeHead(refusal.status, refusal.headers).end(xml);
    }
    if (body.length > 0 && this.damage(request)) body[body.length >> 1]! ^= 1;
    if (fault && !fault.includes(' ')) return spoil();

    const { method, url: path, headers } = request;
    const upstream = http.request(this.#target, { method, path, headers, agent: this.#agent }).end(body);
    const [answer] = (await once(upstream, 'response')) as [http.IncomingMessage];
    const content = await buffer(answer);
    if (fault && (fault.endsWith('after') || content.length === 0)) return spoil();
    response.writeHead(answer.statusCode!, answer.headers);
    if (fault) return response.write(content.subarray(0, content.length / 2), spoil);
    for await (const slice of this.#paced([content])) response.write(slice);
    return response.end();
  }

  async *#paced(pieces: AsyncIterable<Buffer> | Buffer[]): AsyncGenerator<Buffer> {
    const size = Math.min(SLICE_SIZE, Math.ceil(this.bytesPerSecond / 50));
    let due = performance.now();
    for await (const piece of pieces) {
      for (let at = 0; at < piece.length; at += size) {
        const slice = piece.subarray(at, at + size);
        due += (1000 * slice.length) / this.bytesPerSecond;
        if (due > performance.now()) await setTimeout(due - performance.now());
        yield slice;
      }
    }
  }
}
