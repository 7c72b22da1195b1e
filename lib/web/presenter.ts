import type { Exchange } from '../server/http/exchange.js';
import { REFUSAL_HEADERS } from '../server/http/front.js';
import { type Bodies, bodyOf, JSON_TYPE, type PageBody, type Presentation } from './bodies.js';
import { errorPageOf } from './errors.js';
import type { Answer } from './http/answer.js';
import { RangeNotSatisfiable } from './http/raw.js';
import type { PagePlan, Redirect } from './load/visit.js';
import type { Page } from './models/page.js';
import { openApiDocument } from './openapi/document.js';

const NEGOTIATED = { Vary: 'Accept' };

/** Sends one request its page, as HTML or JSON. The methods that succeed return a summary for the log. */
export class Presenter {
  readonly exchange: Exchange;
  readonly answer: Answer;
  readonly #bodies: Bodies;
  #how: Presentation;

  constructor(exchange: Exchange, answer: Answer, bodies: Bodies, how: Presentation) {
    this.exchange = exchange;
    this.answer = answer;
    this.#bodies = bodies;
    this.#how = how;
  }

  get how(): Presentation {
    return this.#how;
  }

  /** Adds what has become known of the repository, which an error page then shows too. */
  learn(known: Partial<Presentation>): void {
    this.#how = { ...this.#how, ...known };
  }

  /** @param scope As for `Bodies.load`. */
  async sendPlanned(plan: PagePlan, scope: string): Promise<string> {
    const body = await this.#bodies.load(plan, this.#how, scope, this.exchange.signal);
    // HTML has today's branches in its selector.
    return this.#send(body, Boolean(plan.isImmutable) && this.#how.isJson);
  }

  async sendPage(page: Page): Promise<string> {
    return this.#send(await this.#bodies.make(page, this.#how, this.exchange.signal), false);
  }

  sendOpenApi(isList: boolean): string {
    const document = openApiDocument(this.#how.urls.home().slice(0, -1), isList);
    this.answer.cacheable(bodyOf(Buffer.from(JSON.stringify(document)), JSON_TYPE), false);
    return 'sent the description of the API';
  }

  async sendError(error: unknown): Promise<void> {
    const { signal } = this.exchange;
    const page = errorPageOf(error);
    const { status } = page.error;
    const headers = {
      ...NEGOTIATED,
      ...REFUSAL_HEADERS[status],
      ...(status === 405 && { Allow: 'GET, HEAD' }),
      ...(error instanceof RangeNotSatisfiable && { 'Content-Range': `bytes */${error.size}` }),
    };
    const { bytes, type } = await this.#bodies
      .make(page, this.#how, signal)
      // It may be the rendering that failed.
      .catch(() => this.#bodies.make(page, { ...this.#how, isJson: true }, signal));
    this.answer.send(status, { ...headers, 'Content-Type': type }, bytes);
  }

  #send(body: PageBody | Redirect, isImmutable: boolean): string {
    if (body.kind === 'redirect') {
      this.answer.send(302, { Location: body.location });
      return 'redirected';
    }
    this.answer.cacheable(body, isImmutable && !body.isPending, NEGOTIATED);
    return `sent the ${body.kind} page`;
  }
}
