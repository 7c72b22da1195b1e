// markdown-it and highlight.js, which are optional and load on first use.
import type { MarkdownIt, MarkdownItOptions } from 'markdown-it';
import { peerLoader } from '../../../../streams/optional-packages.js';

/** The part of highlight.js in use. Its own declarations would bring the DOM's types into the whole project. */
interface Highlighter {
  newInstance(): Highlighter;
  configure(options: { classPrefix: string }): void;
  getLanguage(name: string): unknown;
  registerLanguage(name: string, definition: unknown): void;
  highlight(text: string, options: { language: string; ignoreIllegals: boolean }): { value: string };
}

/** Each method throws if its package is not installed. */
export class Peers {
  readonly #require: (name: string) => unknown;
  #highlighter: Highlighter | undefined;
  #markdown: MarkdownIt | undefined;

  constructor(require: (name: string) => unknown = peerLoader()) {
    this.#require = require;
  }

  /** All languages together take ten times the memory and time of the few that a repository has. */
  highlighter(language: string): Highlighter {
    this.#highlighter ??= (this.#require('highlight.js/lib/core') as Highlighter).newInstance();
    if (!this.#highlighter.getLanguage(language)) {
      this.#highlighter.configure({ classPrefix: 's-' });
      this.#highlighter.registerLanguage(language, this.#require(`highlight.js/lib/languages/${language}`));
    }
    return this.#highlighter;
  }

  markdown(): MarkdownIt {
    if (this.#markdown) return this.#markdown;
    const create = this.#require('markdown-it') as (options: MarkdownItOptions) => MarkdownIt;
    const markdown = create({ html: true, linkify: true });
    // Otherwise a file name such as `setup.py` is taken for a host.
    markdown.linkify.set({ fuzzyLink: false });
    return (this.#markdown = markdown);
  }

  /** Forgets state that an interrupted job may have left half-built. */
  reset(): void {
    this.#highlighter = this.#markdown = undefined;
  }
}
