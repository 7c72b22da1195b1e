/** Files, blame, matches, diffs, and the classes of highlight.js. */
export const CODE_STYLES = `
.text { padding: 1rem; white-space: pre-wrap; }
.control { margin: 0 1px; padding: 0 0.25em; border: 1px solid; border-radius: 3px; background: var(--ground); color: var(--deleted); font: 0.6875rem var(--mono); white-space: nowrap; }

.source { padding: 0.5rem 0; overflow-x: auto; }
.source .lines { display: block; width: max-content; min-width: 100%; }
.lines { line-height: 1.25rem; }
.lines > span { position: relative; display: block; padding: 0 1rem 0 4.75rem; scroll-margin: 30vh 0; }
.lines > span > a { position: absolute; left: 0; width: 3.75rem; color: var(--muted); text-align: right; white-space: nowrap; -webkit-user-select: none; user-select: none; }
/* With the script, a range replaces the line that the page was opened at. */
html:not(.scripted) .lines > :target, .lines > .selected { background: var(--selected); box-shadow: inset 3px 0 var(--tree); }
:is(.run, .matches) .lines { min-width: 0; padding: 0.25rem 0; white-space: pre-wrap; }
.matches .lines { line-height: 1.5rem; }
.matches .bar { flex-wrap: nowrap; }

.run { display: grid; grid-template-columns: minmax(0, 26rem) minmax(60%, 1fr); }
.run + .run { border-top: 1px solid var(--faint-line); }
.credit { display: flex; gap: 0.6rem; align-items: start; padding: 0.125rem 0.75rem; border-right: 3px solid color-mix(in srgb, var(--blob) var(--age), transparent); color: var(--muted); font-size: 0.75rem; line-height: 1.5rem; white-space: nowrap; }
.credit > :not(:last-child) { overflow: hidden; text-overflow: ellipsis; }
.credit .person { flex: 0 0 7.5rem; }
.credit .subject { flex: 1; color: var(--text); }
.credit > a:last-child { color: inherit; }
.age-1 { --age: 12%; } .age-2 { --age: 30%; } .age-3 { --age: 50%; } .age-4 { --age: 75%; } .age-5 { --age: 100%; }

.changed .rows > li { padding-block: 0.3rem; }
.changed .rows a:not(:hover) { color: inherit; }
.changed summary .tally { margin-left: auto; }
.tally, .status-mark { font: 600 0.75rem var(--mono); white-space: nowrap; }
.status-mark { color: var(--muted); text-decoration: none; }
.tally .added, .status-mark.added { color: var(--added); }
.tally .deleted, .status-mark.deleted { color: var(--deleted); }
.file .bar { position: sticky; top: 0; z-index: 1; }
.file h2 { font: 600 0.8125rem/1.5rem var(--mono); }
.diff { width: 100%; table-layout: fixed; font: 0.8125rem/1.25rem var(--mono); tab-size: 4; }
.diff col:not(:last-child) { width: 3.5rem; }
.diff td { padding: 0 0.5rem 0 0; color: var(--muted); font-size: 0.75rem; text-align: right; vertical-align: top; white-space: nowrap; -webkit-user-select: none; user-select: none; }
.diff td:last-child { position: relative; padding-left: 1.5rem; color: var(--text); font-size: inherit; text-align: left; white-space: pre-wrap; -webkit-user-select: text; user-select: text; }
.diff td:last-child::before { position: absolute; left: 0.35rem; }
.diff .added { background: var(--added-ground); --mark: var(--added-mark); }
.diff .deleted { background: var(--deleted-ground); --mark: var(--deleted-mark); }
.diff .added td:last-child::before { content: '+'; color: var(--added); }
.diff .deleted td:last-child::before { content: '-'; color: var(--deleted); }
.diff .hunk td { padding: 0.25rem 1rem; background: var(--raised); color: var(--muted); font-size: 0.75rem; }

.s-comment, .s-quote { color: var(--muted); }
.s-keyword, .s-selector-tag, .s-doctag, .s-template-tag, .s-name { color: var(--keyword); }
.s-string, .s-regexp, .s-code, .s-addition, .s-link { color: var(--string); }
.s-number, .s-literal, .s-symbol, .s-bullet, .s-variable, .s-template-variable { color: var(--number); }
.s-title, .s-section, .s-attr, .s-attribute, .s-selector-id, .s-selector-class { color: var(--title); }
.s-type, .s-built_in, .s-title.class_, .s-selector-attr, .s-selector-pseudo { color: var(--type); }
.s-meta { color: var(--accent); }
.s-deletion { color: var(--deleted); }
.s-subst { color: var(--text); }
.s-section, .s-strong { font-weight: 600; }
.s-emphasis { font-style: italic; }

@media (max-width: 62rem) {
  .run { display: block; }
  .credit { background: var(--raised); }
}
@media (max-width: 44rem) {
  .lines, .diff, .text, .message pre { font-size: 0.75rem; tab-size: 2; }
  .lines > span { padding: 0 0.5rem 0 3.25rem; }
  .lines > span > a { width: 2.6rem; }
  .file .bar { position: static; }
  .diff col:not(:last-child) { width: 2.25rem; }
  .diff td { padding-right: 0.15rem; font-size: 0.6875rem; }
  .diff td:last-child { padding-left: 1.1rem; word-break: break-all; }
  .diff .hunk td { overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
}
`;
