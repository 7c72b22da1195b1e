// Coloured code and rendered Markdown, within limits and from a cache. Whatever cannot be had is shown plain.
import { createHash } from 'node:crypto';
import { Lru } from '../../../../streams/memory/lru.js';
import { Semaphore } from '../../../../streams/async/semaphore.js';
import { MiB } from '../../../../streams/bytes/bytes.js';
import type { PageContext } from '../../models/page.js';
import { code, Html } from '../template.js';
import type { MarkupJob } from './job.js';
import { languageOf } from './languages.js';
import { hasLongLine, MAX_TEXT_LENGTH } from './limits.js';
import type { LinkBase } from './links.js';
import { runOnThread } from './markup-thread.js';

export type Asker = Pick<PageContext, 'signal' | 'onProvisional'>;

const CACHE_BYTES = 12 * MiB;
const BYTES_PER_ENTRY = 256;
/** Beyond either, a reader gets plain text now rather than colours later. */
const MAX_WAIT_MILLISECONDS = 3000;
const MAX_QUEUED_LENGTH = 8 * MAX_TEXT_LENGTH;

/** A failure is kept too, so that an awkward file costs its time limit only once. */
const cache = new Lru<string, { readonly markup: string | undefined }>(CACHE_BYTES);
const turns = new Semaphore(1);
let queuedLength = 0;

async function markupFor(job: MarkupJob, asker: Asker): Promise<string | undefined> {
  if (job.text.length > MAX_TEXT_LENGTH) return undefined;
  // The hash of the text serves as the blob's id does, and also tells the parts of a paged blob apart.
  const settings = JSON.stringify('language' in job ? job.language : job.base);
  const key = createHash('sha256').update(settings).update(job.text).digest('base64');
  const kept = cache.get(key);
  if (kept) return kept.markup;

  const release = await takeTurn(job.text.length, asker.signal);
  if (!release) return void asker.onProvisional();
  try {
    const entry = cache.get(key) ?? { markup: await runOnThread(job) };
    // One character outside Latin-1 makes V8 keep a whole string at two bytes each.
    cache.set(key, entry, BYTES_PER_ENTRY + 2 * (entry.markup?.length ?? 0));
    return entry.markup;
  } finally {
    release();
  }
}

/** Resolves to the function that ends the turn, or to undefined if the queue is too long. */
async function takeTurn(length: number, signal: AbortSignal): Promise<(() => void) | undefined> {
  if (queuedLength + length > MAX_QUEUED_LENGTH) return undefined;
  const patience = new AbortController();
  const timer = setTimeout(() => patience.abort(), MAX_WAIT_MILLISECONDS);
  queuedLength += length;
  try {
    return await turns.acquire(AbortSignal.any([signal, patience.signal]));
  } catch {
    return void signal.throwIfAborted();
  } finally {
    queuedLength -= length;
    clearTimeout(timer);
  }
}

/** Drops a byte order mark, and the CR of each CRLF. */
export function normalizeText(text: string): string {
  return text.replace(/^\ufeff/, '').replaceAll('\r\n', '\n');
}

/** The lines of a file, coloured if its language is known. */
export async function colouredLines(path: string, text: string, asker: Asker): Promise<Html[]> {
  if (text === '') return [];
  const source = normalizeText(text).replace(/\n$/, '');
  const language = !hasLongLine(source) && languageOf(path, source);
  const markup = language && (await markupFor({ text: source, language }, asker));
  return markup ? markup.split('\n').map((line) => new Html(line)) : source.split('\n').map(code);
}

export async function renderedMarkdown(text: string, base: LinkBase, asker: Asker): Promise<Html | undefined> {
  const markup = await markupFor({ text: normalizeText(text), base }, asker);
  return markup === undefined ? undefined : new Html(markup);
}
