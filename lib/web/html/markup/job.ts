// The costly part of a page, as plain data that can be sent to a thread.
import { highlight } from './highlight.js';
import { languageNamed } from './languages.js';
import { MAX_MILLISECONDS, withTimeLimit } from './limits.js';
import type { LinkBase } from './links.js';
import { renderMarkdown } from './markdown.js';
import type { Peers } from './peers.js';

export type MarkupJob = { readonly text: string } & ({ readonly language: string } | { readonly base: LinkBase });

/** Returns markup, or undefined if the package is missing, fails, takes too long or writes too much. */
export function runJob(peers: Peers, job: MarkupJob, milliseconds = MAX_MILLISECONDS): string | undefined {
  try {
    // Loaded first, since a module that is interrupted stays in Node's cache, half-made.
    if ('language' in job) peers.highlighter(job.language);
    else loadForMarkdown(peers, job.text);
    return withTimeLimit(milliseconds, () =>
      'language' in job ? highlight(peers, job.text, job.language) : renderMarkdown(peers, job.text, job.base),
    );
  } catch {
    peers.reset();
    return undefined;
  }
}

function loadForMarkdown(peers: Peers, text: string): void {
  peers.markdown();
  try {
    for (const [, name] of text.matchAll(/(?:```|~~~) *([\w+#]+)/g)) {
      const language = languageNamed(name!);
      if (language) peers.highlighter(language);
    }
  } catch {
    // The blocks will be plain.
  }
}
