export const MARKDOWN_STYLES = `
.markdown { max-width: 60rem; margin-inline: auto; padding: 1.75rem 2rem; overflow: clip; font-size: 1rem; line-height: 1.6; overflow-wrap: break-word; }
.markdown :is(p, pre, ul, ol, dl, table, blockquote, details) { margin: 0 0 1em; }
.markdown li > :is(ul, ol), .markdown > :last-child, .markdown blockquote > :last-child { margin-bottom: 0; }
.markdown :is(h1, h2, h3, h4, h5, h6) { margin: 1.5em 0 0.6em; font-size: 1em; font-weight: 600; line-height: 1.25; }
.markdown > :first-child { margin-top: 0; }
.markdown :is(h1, h2) { padding-bottom: 0.3em; border-bottom: 1px solid var(--faint-line); }
.markdown h1 { font-size: 1.875em; } .markdown h2 { font-size: 1.4em; } .markdown h3 { font-size: 1.15em; }
.markdown a[href]:not(.anchor) { text-decoration: underline; text-decoration-thickness: 1px; text-underline-offset: 0.15em; }
.markdown a:not([href]) { color: inherit; text-decoration: none; }
.anchor { padding: 0 0.4em; font-weight: 400; opacity: 0; }
.anchor::before { content: '#'; }
:hover > .anchor, .anchor:focus { opacity: 1; }
.markdown :is(code, kbd, tt) { padding: 0.12em 0.35em; border-radius: 4px; background: var(--hover); font-size: 0.85em; }
.markdown kbd { border: 1px solid var(--line); border-bottom-width: 2px; }
.markdown pre { padding: 0.85rem 1rem; overflow-x: auto; border-radius: 6px; background: var(--raised); line-height: 1.5; }
.markdown pre code { padding: 0; background: none; font-size: inherit; }
.markdown blockquote { padding-left: 1em; border-left: 3px solid var(--line); color: var(--muted); }
.markdown :is(ul, ol) { padding-left: 1.75em; }
.markdown li + li { margin-top: 0.2em; }
.markdown li:has(> input, > p > input) { list-style: none; }
.markdown li input { margin: 0 0.25em 0 -1.3em; }
markdown-div { display: block; }
.markdown dd { margin-left: 1.5em; }
.markdown table { display: block; width: max-content; max-width: 100%; overflow-x: auto; font-size: 0.9375em; }
.markdown :is(td, th) { padding: 0.35em 0.8em; border: 1px solid var(--line); }
.markdown th { background: var(--raised); font-weight: 600; text-align: left; }
.markdown img { max-width: 100%; object-fit: contain; }
.markdown hr { margin: 1.5em 0; border: 0; border-top: 1px solid var(--line); }
.markdown .align-left { text-align: left; } .markdown .align-center { text-align: center; } .markdown .align-right { text-align: right; }
.remote-image { display: inline-block; margin: 0.1em 0; padding: 0.15em 0.6em; border: 1px solid var(--line); border-radius: 4px; background: var(--raised); font-size: 0.8125rem; }

@media (max-width: 44rem) {
  .markdown { padding: 1rem 0.75rem; font-size: 0.9375rem; }
}
`;
