// Coloured code and rendered Markdown, within limits and from a cache. Whatever cannot be had is shown plain.
import { createHash } from 'node:crypto';
import { Semaphore } from '../../../../streams/async/semaphore.js';
import { code, Html } from '../template.js';
import type { MarkupJob } from './job.js';
import { languageOf } from './languages.js';
import { hasLongLine, MAX_TEXT_LENGTH } from './limits.js';
import type { LinkBase } from './links.js';
import { MarkupCache } from './markup-cache.js';
import { runOnThread } from './markup-thread.js';

const CACHE_BYTES = 12 * 1024 * 1024;

const cache = new MarkupCache(CACHE_BYTES);
const turns = new Semaphore(1);

async function markupFor(job: MarkupJob, signal: AbortSignal): Promise<string | undefined> {
  if (job.text.length > MAX_TEXT_LENGTH) return undefined;
  // The hash of the text serves as the blob's id does, and also tells the parts of a paged blob apart.
  const settings = JSON.stringify('language' in job ? job.language : job.base);
  const key = createHash('sha256').update(settings).update(job.text).digest('base64');
  const entry =
    cache.get(key) ?? (await turns.use(signal, async () => cache.get(key) ?? cache.set(key, await runOnThread(job))));
  return entry.markup;
}

/** Drops a byte order mark, and the CR of each CRLF. */
export function normalizeText(text: string): string {
  return text.replace(/^\ufeff/, '').replaceAll('\r\n', '\n');
}

/** The lines of a file, coloured if its language is known. */
export async function colouredLines(path: string, text: string, signal: AbortSignal): Promise<Html[]> {
  if (text === '') return [];
  const source = normalizeText(text).replace(/\n$/, '');
  const language = !hasLongLine(source) && languageOf(path, source);
  const markup = language && (await markupFor({ text: source, language }, signal));
  return markup ? markup.split('\n').map((line) => new Html(line)) : source.split('\n').map(code);
}

export async function renderedMarkdown(text: string, base: LinkBase, signal: AbortSignal): Promise<Html | undefined> {
  const markup = await markupFor({ text: normalizeText(text), base }, signal);
  return markup === undefined ? undefined : new Html(markup);
}
