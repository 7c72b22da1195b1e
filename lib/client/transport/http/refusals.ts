// Says why an HTTP response is not the answer of a git server.
import { KiB } from '../../../../streams/bytes/bytes.js';
import { RemoteError, remoteText } from '../../errors.js';
import type { HttpResponse } from './request.js';

export interface Attempt {
  /** The repository's URL, without credentials. */
  readonly url: string;
  /** The `Authorization` header that was sent. */
  readonly authorization: string | undefined;
  /** The URL's query, which may hold a token. */
  readonly query: string;
  /** Whether a redirect led here from another host. */
  readonly isOtherHost: boolean;
}

export async function refusalOf(
  response: HttpResponse,
  body: AsyncIterable<Buffer>,
  { url, authorization, query, isOtherHost }: Attempt,
): Promise<RemoteError> {
  const { status } = response;
  const type = contentTypeOf(response);
  const hadCredentials = authorization !== undefined;
  if (status === 200) {
    const cause =
      type === 'text/html'
        ? 'it answered with a web page, perhaps a login page'
        : `its answer has the type "${remoteText(type)}"; the dumb HTTP protocol is not supported`;
    return new RemoteError('protocol', `${url} is no smart git server: ${cause}`);
  }
  // As in git, only plain text is meant for the user.
  const text = type === 'text/plain' ? withoutSecrets(await firstLineOf(body), query, authorization) : '';
  const answer = `(${status}${text && `: ${remoteText(text)}`})`;
  if (status === 401) {
    const advice = isOtherHost ? '; they do not follow a redirect to another host, so give this URL itself' : '';
    const what = hadCredentials ? 'rejected the credentials' : 'needs credentials';
    return new RemoteError('unauthorized', `${url} ${what} ${answer}${advice}`);
  }
  if (status === 403) return new RemoteError('unauthorized', `${url} denies access ${answer}`);
  if (status === 407) return new RemoteError('unauthorized', `the proxy for ${url} needs credentials ${answer}`);
  if (status === 404 || status === 410) {
    const advice = hadCredentials ? '' : '; a private one may need credentials';
    return new RemoteError('not-found', `there is no repository at ${url} ${answer}${advice}`);
  }
  const isRedirect = status >= 300 && status < 400;
  return new RemoteError(
    'refused',
    `${url} ${isRedirect ? 'redirects, which is not followed here' : 'failed'} ${answer}`,
  );
}

export function contentTypeOf(response: HttpResponse): string {
  return (response.header('content-type') ?? '').split(';')[0]!.trim().toLowerCase();
}

async function firstLineOf(body: AsyncIterable<Buffer>): Promise<string> {
  let text = '';
  try {
    for await (const chunk of body) if ((text += chunk.toString('latin1')).length > KiB) break;
  } catch {
    // The status is the news.
  }
  return text.trim().split(/\r?\n/)[0]!;
}

/** A server's error page may quote the request. */
function withoutSecrets(text: string, query: string, authorization = ''): string {
  const [scheme, value = ''] = authorization.split(' ');
  const pair = scheme === 'Basic' ? Buffer.from(value, 'base64').toString('latin1') : '';
  const password = pair.slice(pair.indexOf(':') + 1) || pair.slice(0, -1);
  const written = query.split(/[?&]/).map((parameter) => parameter.slice(parameter.indexOf('=') + 1));
  const secrets = [value, password, ...written, ...new URLSearchParams(query).values()];
  // The longest goes first, since it may contain another.
  return secrets
    .sort((a, b) => b.length - a.length)
    .filter(Boolean)
    .reduce((left, secret) => left.replaceAll(secret, '***'), text);
}
