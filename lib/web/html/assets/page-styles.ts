/** What only one or two pages have. */
export const PAGE_STYLES = `
.counts { display: flex; gap: 1rem; }
.counts a { display: flex; gap: 0.35rem; align-items: center; padding-block: 0.2rem; color: var(--muted); }
.home { display: grid; grid-template: 'files about' auto 'files latest' 1fr / minmax(0, 1fr) 19rem; gap: 0 1.75rem; }
.files { grid-area: files; }
.about { grid-area: about; margin-bottom: 1.25rem; }
.about p { margin-bottom: 1.25rem; }
.latest { grid-area: latest; }
:is(.about, .start) h2 { margin-bottom: 0.4rem; }
.latest .rows > li { padding-inline: 0; }
.latest .rows .id { display: none; }
.latest p { margin-top: 0.25rem; }
.clone { display: flex; gap: 0.4rem; }
.clone input { flex: 1; font: 0.75rem/1.75 var(--mono); }
.start { max-width: 40rem; margin: -1.5rem auto 3rem; padding: 0 1rem; }
.start .clone { margin-bottom: 1.5rem; }
.start .text { margin-top: 0.5rem; border-radius: 6px; background: var(--raised); }

.entries { width: 100%; }
.entries td { padding: 0.42rem 1rem; overflow: hidden; color: var(--muted); text-overflow: ellipsis; white-space: nowrap; }
.entries tr + tr { border-top: 1px solid var(--faint-line); }
.entries tr:hover { background: var(--raised); }
.entries td:nth-child(-n + 2) { max-width: 0; padding-right: 0; }
.entries td:first-child { width: 34%; color: var(--text); }
.entries td:first-child a:not(:hover) { color: inherit; }
.entries td:nth-child(n + 3) { width: 1%; font-size: 0.8125rem; text-align: right; }
.entries td:nth-child(3) { padding-right: 0; }
.entries [data-pending] { font-style: italic; }
.entries .icon { margin-right: 0.6rem; }
:is(.entries, .rows) .icon.tree { fill: var(--accent-ground); stroke: var(--accent); }

.media { padding: 1.5rem; text-align: center; }
.media > * { max-width: 100%; vertical-align: middle; }
.media img { background: repeating-conic-gradient(#e6e6e6 0 25%, #fff 0 50%) 0 0 / 16px 16px; }
.media video { max-height: 80vh; }
.media audio { width: 36rem; }

.day { display: flex; gap: 0.5rem; align-items: center; margin-bottom: 0.4rem; color: var(--muted); }
.message { padding: 0.9rem 1rem; border-bottom: 1px solid var(--line); background: var(--raised); }
.message h2 { font-size: 1.125rem; line-height: 1.35; }
.message pre { margin-top: 0.6rem; white-space: pre-wrap; }
.annotation { margin-left: 0.5rem; }
.status { color: var(--accent); font-size: 3rem; font-weight: 600; line-height: 1; }
.sentence { color: var(--text); font-size: 1rem; }
.sentence::first-letter { text-transform: uppercase; }
.blank .button { margin-block: 0.2rem; }

.tiles { display: grid; grid-template-columns: repeat(4, 1fr); gap: 0 1rem; }
.tiles > div { padding: 0.8rem 1rem; color: var(--muted); }
.tiles strong { display: block; color: var(--text); font-size: 1.5rem; font-weight: 600; }
.stacks { display: grid; grid-template-columns: max-content 1fr; gap: 0.6rem 1rem; align-items: center; padding: 1rem; color: var(--muted); }
.stack { width: 100%; height: 1.25rem; border-radius: 4px; }
.swatch { display: inline-block; width: 0.7rem; height: 0.7rem; margin-right: 0.5rem; border-radius: 2px; background: currentColor; }
.stack rect { fill: currentColor; stroke: var(--ground); }
.of-blob { color: var(--blob); } .of-tree { color: var(--tree); } .of-commit { color: var(--commit); } .of-tag { color: var(--tag); }
.meter { display: block; width: 100%; height: 0.3rem; margin: 0.2rem 0; }
.meter, .histogram svg { fill: var(--blob); }
.figures { width: 100%; font-variant-numeric: tabular-nums; }
.figures :is(td, th) { padding: 0.4rem 1rem; font-weight: 400; text-align: right; white-space: nowrap; }
.figures th:first-child { width: 100%; text-align: left; white-space: normal; }
.figures a:not(.id, :hover) { color: inherit; }
.figures thead { color: var(--muted); font-size: 0.8125rem; }
.figures tbody tr { border-top: 1px solid var(--faint-line); }
.histogram { display: grid; grid-template-columns: max-content 1fr; gap: 0.2rem 0.6rem; padding: 1rem; color: var(--muted); font-size: 0.8125rem; }
.histogram svg { width: 100%; height: 11rem; border-bottom: 1px solid var(--line); }
.histogram rect:hover { fill: var(--accent); }
.scale, .axis { display: flex; justify-content: space-between; }
.scale { flex-direction: column; line-height: 1; text-align: right; }
.axis { grid-column: 2; }

@media (max-width: 62rem) {
  .home { grid-template: 'about' 'files' 'latest' / minmax(0, 1fr); }
}
@media (max-width: 44rem) {
  .entries :is(td, th):is(:nth-child(2), :nth-child(3)) { display: none; }
  .entries td { padding: 0.55rem 0.75rem; }
  .entries td:first-child { width: auto; }
  .message { padding-inline: 0.75rem; }
  .refs .actions { flex-direction: column; align-items: stretch; }
  .refs .button { justify-content: center; }
  .tiles { grid-template-columns: 1fr 1fr; }
  .figures :is(td, th) { padding-inline: 0 0.75rem; }
  .figures th:first-child { padding-left: 0.75rem; }
}
`;
