// Keeps the passwords in URLs out of messages and config files.
import { IOFailure, systemCodeOf } from '../../streams/errors.js';
import { isError } from '../../streams/realms.js';
import { tolerate } from '../../streams/tolerate.js';

/** Some drivers take their parameters after a semicolon. */
const URL_PARTS = /^([a-z][a-z\d+.-]+:\/\/)(?:([^/?#:]*)(?::([^/?#]*))?@)?([^?#;]*)(.*)$/is;
const SECRET_PARAMETER =
  /(?<=[?#;&])[^=?#;&]*(?:(?:passw|secret|token|credential)[^=?#;&]*|pass|phrase|pwd|key|sig|signature|auth)=([^;&]*)[;&]?/gi;

/** An `@` after the host may end a password that has a slash in it, so nothing tells which part is secret. */
export function isAmbiguousUrl(location: string): boolean {
  return /^[a-z][a-z\d+.-]+:\/\/[^/?#]*[/?#].*@/is.test(location);
}

/** The form of a location for messages: a URL loses its user, password and parameters. */
export function publicLocation(location: string): string {
  const [, scheme, , , place] = URL_PARTS.exec(location) ?? [];
  // The locations of our own buckets hold no credentials.
  if (scheme === undefined || /^(s3|azure):/.test(scheme)) return location;
  return scheme + (isAmbiguousUrl(location) ? '...' : place!);
}

/** The form of a URL for a config file. It keeps the user and the other parameters, which may name the repository. */
export function withoutSecrets(url: string): string {
  const [, scheme, user, , place, parameters] = URL_PARTS.exec(url)!;
  if (/^(s3|azure):/.test(scheme!)) return url;
  const kept = parameters!.replaceAll(SECRET_PARAMETER, '').replace(/[?#;&]$/, '');
  return `${scheme}${user ? `${user}@` : ''}${place}${kept}`;
}

/** Wraps whatever a user's store or bucket backend threw. If the location has secrets, the error keeps none of them. */
export function backendFailure(action: string, location: string, error: unknown): IOFailure {
  const shown = publicLocation(location);
  const code = systemCodeOf(error);
  // A refused connection to a name with several addresses has only a code.
  let message = isError(error) ? error.message || (code ?? error.name) : String(error);
  const secrets = secretsIn(location);
  if (secrets.length === 0 && isError(error) && error.message) return new IOFailure(action, shown, error);
  message = message.replaceAll(location, () => shown);
  for (const secret of secrets) message = message.replaceAll(secret, '***');
  // The original is dropped, since its stack and its fields may repeat the URL.
  return new IOFailure(action, shown, Object.assign(new Error(message), code && { code }));
}

/** Longest first, as written and decoded. */
function secretsIn(location: string): string[] {
  const [, , , password, , parameters = ''] = URL_PARTS.exec(location) ?? [];
  const written = [password, ...Array.from(parameters.matchAll(SECRET_PARAMETER), ([, value]) => value)];
  return written
    .flatMap((secret) => {
      if (!secret) return [];
      const decoded = tolerate([URIError], () => decodeURIComponent(secret)) ?? secret;
      // `URL` escapes some characters of a password, and leaves others.
      return [secret, decoded, Object.assign(new URL('x://x'), { password: secret }).password];
    })
    .sort((a, b) => b.length - a.length);
}
