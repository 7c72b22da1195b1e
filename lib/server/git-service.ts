import { PktReader } from '../protocol/pkt-line.js';
import type { Repository } from '../repo/repository.js';
import { advertiseCommands, advertiseRefs } from './advertise.js';
import { clientMessageFor, Refusal, REQUEST_ERRORS } from './errors.js';
import { ListingCache } from './fetch/listing-cache.js';
import { uploadPackV0, uploadPackV2 } from './fetch/upload-pack.js';
import { hiddenRefs } from './hidden-refs.js';
import { checkHost, credentialsOf } from './http/access.js';
import type { Exchange } from './http/exchange.js';
import { type Front, REFUSAL_HEADERS } from './http/front.js';
import { type Route, routeOf } from './http/route.js';
import { refuseHooks } from './push/hooks.js';
import { receivePack } from './push/receive-pack.js';
import { Reply } from './reply.js';
import type { RequestOutcome, Session } from './session.js';

/** Hears of each push when it is over, whether or not it has moved a ref. */
type PushListener = (repo: Repository, name: string) => void;

/** Answers the smart HTTP endpoints. */
export class GitService {
  readonly #front: Front;
  readonly #listings = new ListingCache();
  readonly #afterPush: PushListener | undefined;

  constructor(front: Front, afterPush?: PushListener) {
    this.#front = front;
    this.#afterPush = afterPush;
  }

  /** @param url The request's, below where the handler is mounted. */
  async respond(exchange: Exchange, url: string): Promise<RequestOutcome> {
    const reply = new Reply(exchange);
    try {
      const outcome = await this.#handle(exchange, url, reply);
      reply.finish();
      return outcome;
    } catch (error) {
      const outcome: RequestOutcome = { summary: '', error: exchange.signal.aborted ? exchange.signal.reason : error };
      sendFailure(exchange, reply, error);
      return outcome;
    }
  }

  release(): void {
    this.#listings.clear();
  }

  #handle(exchange: Exchange, url: string, reply: Reply): Promise<RequestOutcome> {
    const { request, signal } = exchange;
    const front = this.#front;
    const { options, limits, walks } = front;
    checkHost(request, options.allowedHosts);
    const route = routeOf(request, url);
    const access = { name: route.name, action: route.action, credentials: credentialsOf(request), request };
    return front.admit(() =>
      front.withRepository(access, (repo, config) =>
        runService(route, exchange, {
          ...{ repo, config, isHidden: hiddenRefs(config, route.action), access, options, limits, reply, signal },
          walks,
          listings: this.#listings,
        }).finally(() => {
          if (route.action === 'push' && !route.isDiscovery) this.#afterPush?.(repo, route.name);
        }),
      ),
    );
  }
}

async function runService(route: Route, exchange: Exchange, session: Session): Promise<RequestOutcome> {
  const { service, isDiscovery, isVersion2 } = route;
  const { limits } = session;
  if (route.action === 'push') refuseHooks(session);
  exchange.setHead(200, { 'Content-Type': `application/x-${service}-${isDiscovery ? 'advertisement' : 'result'}` });
  if (isDiscovery) return isVersion2 ? advertiseCommands(session) : advertiseRefs(session, service);
  const option = route.action === 'push' ? 'maxPushSize' : 'maxRequestSize';
  const reader = new PktReader(exchange.body(limits[option], option), limits.maxRequestSize, REQUEST_ERRORS);
  return (route.action === 'push' ? receivePack : isVersion2 ? uploadPackV2 : uploadPackV0)(session, reader);
}

function sendFailure(exchange: Exchange, reply: Reply, error: unknown): void {
  const status = error instanceof Refusal ? error.status : 500;
  if (status === 200 || exchange.headersSent) return reply.fail(error);
  reply.stopKeepAlive();
  const body = Buffer.from(`${clientMessageFor(error)}\n`);
  const headers = { 'Content-Type': 'text/plain; charset=utf-8', 'Content-Length': body.length };
  exchange.setHead(status, { ...headers, ...REFUSAL_HEADERS[status] });
  exchange.write(body);
}
