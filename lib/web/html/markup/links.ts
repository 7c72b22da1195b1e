// Where the links and images of a Markdown file lead.

/** Each is percent-encoded, and the two roots end in a slash. */
export interface LinkBase {
  /** The URL of the top folder of the revision, for pages. */
  readonly pages: string;
  /** The same for raw files. */
  readonly raw: string;
  /** The path of the Markdown file. */
  readonly path: string;
}

export interface Target {
  readonly url: string;
  readonly isExternal: boolean;
}

/** Stands for the top folder while a link is resolved, so that `..` cannot climb out of the repository. */
const ROOT = 'https://repository.invalid';
const ALLOWED_PROTOCOLS = new Set(['http:', 'https:', 'mailto:']);

/** Undefined if the link is malformed, or has a scheme such as `javascript:`. */
export function resolveLink(link: string, base: LinkBase, kind: 'pages' | 'raw'): Target | undefined {
  const url = URL.parse(link, `${ROOT}/${base.path}`);
  if (!url || !ALLOWED_PROTOCOLS.has(url.protocol)) return undefined;
  if (url.origin !== ROOT) return { url: url.href, isExternal: true };
  // The ids of headings are in lower case, and those of lines are not.
  const hash = /^#L\d+(-L\d+)?$/.test(url.hash) ? url.hash : toLowerCaseHash(url.hash);
  if (kind === 'pages' && link.startsWith('#')) return { url: hash || '#', isExternal: false };
  const root = kind === 'pages' && url.searchParams.has('raw') ? base.raw : base[kind];
  return { url: root + url.pathname.replace(/^\/+|\/$/g, '') + hash, isExternal: false };
}

function toLowerCaseHash(hash: string): string {
  try {
    return encodeURI(decodeURIComponent(hash).toLowerCase());
  } catch {
    return hash;
  }
}

/** The id that forges give a heading. It has no capital, so it is never one of the page's own ids, which all have. */
export function slugOf(text: string): string {
  return text
    .toLowerCase()
    .replace(/[^\p{L}\p{M}\p{N}_ -]/gu, '')
    .replaceAll(' ', '-');
}
