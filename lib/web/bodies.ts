import { createHash } from 'node:crypto';
import { Lru } from '../../streams/memory/lru.js';
import { SharedWork } from './cache/shared-work.js';
import { renderPage } from './html/index.js';
import type { Body } from './http/answer.js';
import type { WebRoute } from './http/route.js';
import type { PagePlan, Redirect } from './load/visit.js';
import type { Page, PageContext } from './models/page.js';
import type { Urls } from './urls.js';

export const JSON_TYPE = 'application/json; charset=utf-8';
const HTML_TYPE = 'text/html; charset=utf-8';
const BYTES_PER_ENTRY = 500;

/** How one request wants its page. */
export interface Presentation extends Pick<PageContext, 'urls' | 'repository' | 'hasRepositoryList'> {
  readonly isJson: boolean;
  readonly route: Pick<WebRoute, 'query' | 'tail'>;
}

export interface PageBody extends Body {
  readonly kind: Page['kind'];
  /** Whether asking again would give more. */
  readonly isPending: boolean;
}

export function bodyOf(bytes: Buffer, type: string): Body {
  return { bytes, type, etag: `"${createHash('sha1').update(bytes).digest('base64url')}"` };
}

/** Turns pages into HTML or JSON, and keeps the results. */
export class Bodies {
  readonly #kept: Lru<string, PageBody>;
  readonly #loading = new SharedWork<PageBody | Redirect>();

  constructor(capacity: number) {
    this.#kept = new Lru(capacity);
  }

  /** @param scope Names the repository, and the state of whatever else `how` shows of it. */
  async load(plan: PagePlan, how: Presentation, scope: string, signal: AbortSignal): Promise<PageBody | Redirect> {
    const make = async (signal: AbortSignal): Promise<PageBody | Redirect> => {
      const page = await plan.load(signal);
      return page.kind === 'redirect' ? page : this.make(page, how, signal);
    };
    if (plan.key === undefined) return make(signal);
    const key = JSON.stringify([scope, plan.key, how.isJson, urlOf(how.urls, how.route)]);
    return (
      this.#kept.get(key) ??
      this.#loading.run(key, signal, async (signal) => {
        const body = await make(signal);
        if (body.kind === 'redirect' || body.isPending) return body;
        this.#kept.set(key, body, body.bytes.length + 2 * key.length + BYTES_PER_ENTRY);
        return body;
      })
    );
  }

  async make(page: Page, how: Presentation, signal: AbortSignal): Promise<PageBody> {
    const part = page.kind === 'home' ? page.tree : page;
    let isPending = part !== null && 'pending' in part && part.pending;
    const text = how.isJson
      ? `${JSON.stringify(page)}\n`
      : await renderPage(page, { ...contextOf(page, how, signal), onProvisional: () => (isPending = true) });
    // A Buffer from Node's pool would keep the rest of the pool alive.
    const bytes = Buffer.allocUnsafeSlow(Buffer.byteLength(text));
    bytes.write(text);
    return { ...bodyOf(bytes, how.isJson ? JSON_TYPE : HTML_TYPE), kind: page.kind, isPending };
  }

  clear(): void {
    this.#kept.clear();
  }
}

function urlOf(urls: Urls, { tail, query }: Presentation['route']): string {
  const search = query.toString();
  return (tail ? urls.home().slice(0, -1) + tail : urls.home()) + (search && `?${search}`);
}

function contextOf(page: Page, how: Presentation, signal: AbortSignal): Omit<PageContext, 'onProvisional'> {
  const { urls, repository, hasRepositoryList, route } = how;
  const query = new URLSearchParams(route.query);
  query.delete('cursor');
  const first = urlOf(urls, { tail: route.tail, query });
  return {
    ...{ urls, repository, hasRepositoryList, signal },
    plain: query.get('plain') === '1',
    nextUrl: 'next' in page && page.next !== null ? urls.withCursor(first, page.next) : undefined,
    firstUrl: route.query.get('cursor') ? first : undefined,
  };
}
