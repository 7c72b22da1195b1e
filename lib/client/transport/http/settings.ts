import type { GitConfig } from '../../../gitdir/config/config.js';
import type { ConfigEntry } from '../../../gitdir/config/syntax.js';

/** The entries of `http.<name>` and `http.<url>.<name>` that apply to a URL, with the best match last. */
export function httpSettings(config: GitConfig | undefined, url: URL, name: string): ConfigEntry[] {
  const scored = (config?.entries ?? []).flatMap((entry) => {
    if (entry.key === `http.${name}`) return { entry, score: 0 };
    if (!entry.key.startsWith('http.') || !entry.key.endsWith(`.${name}`)) return [];
    const score = matchScore(entry.key.slice('http.'.length, -name.length - 1), url);
    return score > 0 ? { entry, score } : [];
  });
  return scored.sort((a, b) => a.score - b.score).map(({ entry }) => entry);
}

/** A setting that has no `=` means true. */
export function httpSetting(config: GitConfig | undefined, url: URL, name: string): string | undefined {
  const entry = httpSettings(config, url, name).at(-1);
  return entry && (entry.value ?? 'true');
}

/** 0 for no match. As git-config(1) has it, a `*` stands for one label of the host, and a longer path is better. */
function matchScore(text: string, url: URL): number {
  if (!URL.canParse(text)) return 0;
  const pattern = new URL(text);
  const [wanted, labels] = [decodeURIComponent(pattern.hostname).split('.'), url.hostname.split('.')];
  const folder = pattern.pathname.replace(/\/?$/, '/');
  const isMatch =
    pattern.protocol === url.protocol &&
    pattern.port === url.port &&
    (!pattern.username || pattern.username === url.username) &&
    wanted.length === labels.length &&
    wanted.every((label, at) => label === '*' || label === labels[at]) &&
    `${url.pathname}/`.startsWith(folder);
  return isMatch ? folder.length : 0;
}
