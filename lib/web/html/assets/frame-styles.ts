/** Elements, the header, and the pieces of parts.ts. */
export const FRAME_STYLES = `
* { box-sizing: border-box; }
[hidden], .shapes { display: none !important; }
html { -webkit-text-size-adjust: 100%; text-size-adjust: 100%; scroll-padding-top: 1rem; }
body { margin: 0; background: var(--ground); color: var(--text); font: 0.875rem/1.5 var(--sans); overflow-wrap: anywhere; }
h1, h2, p, pre, dl, dd { margin: 0; }
h1 { font-size: 1.125rem; font-weight: 600; }
h2 { font-size: 1em; font-weight: 600; }
a { color: var(--accent); text-decoration: none; unicode-bidi: isolate; }
a:hover, .note a, .summary a, footer a { text-decoration: underline; }
pre, code, kbd, samp, tt, .id { font-family: var(--mono); font-size: 0.8125rem; }
h1 .id { font-size: 0.95em; font-weight: 400; }
pre { tab-size: 4; }
table { border-collapse: collapse; }
time { white-space: nowrap; }
mark { background: var(--mark); color: inherit; border-radius: 2px; }
summary { cursor: pointer; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 1px; }
.box :is(pre, summary):focus-visible, .tabs a:focus-visible, .selector li a:focus-visible { outline-offset: -2px; }
input { min-width: 0; padding: 0.3rem 0.6rem; border: 1px solid var(--line); border-radius: 6px; background: var(--ground); color: var(--text); font: inherit; }
::placeholder { color: var(--muted); }

.column { max-width: 80rem; margin: 0 auto; padding: 0 1.5rem; }
.muted, .slash { color: var(--muted); font-weight: 400; }
.slash { margin: 0 0.3em; }
.grow { flex: 1; min-width: 0; }
.name { font-weight: 600; }
.unseen, .skip:not(:focus) { position: absolute; width: 1px; height: 1px; overflow: hidden; clip-path: inset(50%); white-space: nowrap; }
.skip:focus { position: absolute; top: 0.5rem; left: 0.5rem; z-index: 3; }
.icon { flex: none; width: 1rem; height: 1rem; vertical-align: -0.2em; fill: none; stroke: var(--muted); stroke-width: 1.4; stroke-linecap: round; stroke-linejoin: round; }

.top { margin-bottom: 1.25rem; border-bottom: 1px solid var(--line); background: var(--raised); }
.masthead { display: flex; gap: 1rem; align-items: center; justify-content: space-between; min-height: 3.5rem; }
.masthead input { width: 17rem; }
.brand { padding: 0.5rem 0; font-size: 1.125rem; font-weight: 600; }
.brand a:not(.muted) { color: var(--text); }
.brand .icon { width: 1.25rem; height: 1.25rem; margin-right: 0.5rem; stroke: var(--accent); }
.tabs { display: flex; gap: 0.25rem; }
.tabs a { display: flex; gap: 0.45rem; align-items: center; margin-bottom: -1px; padding: 0.5rem 0.8rem 0.6rem; border-bottom: 2px solid transparent; color: var(--text); white-space: nowrap; }
.tabs a:hover { border-color: var(--line); text-decoration: none; }
.tabs a[aria-current] { border-color: var(--accent); font-weight: 600; }
.tabs [aria-current] .icon { stroke: var(--accent); }
footer.column { padding-block: 2rem; color: var(--muted); font-size: 0.8125rem; text-align: center; }

.toolbar:has(> .unseen:only-child) { margin: 0; }
.toolbar { position: relative; display: flex; flex-wrap: wrap; gap: 0.6rem 0.9rem; align-items: center; margin-bottom: 1rem; }
.path { font-size: 1rem; }
.path a { font-weight: 400; }
.actions { display: flex; flex-wrap: wrap; gap: 0.5rem; align-items: center; margin-left: auto; }
.button, .switcher a { display: inline-flex; gap: 0.4rem; align-items: center; padding: 0.3rem 0.75rem; border: 1px solid var(--line); border-radius: 6px; background: var(--raised); color: var(--text); font: inherit; white-space: nowrap; cursor: pointer; }
.button:hover, .switcher a:hover { background: var(--hover); text-decoration: none; }
.button.primary { border-color: var(--accent); background: var(--accent); color: var(--on-accent); font-weight: 600; }
:is(.bar, .rows, .facts) :is(.button, .switcher a) { padding: 0.15rem 0.6rem; font-size: 0.8125rem; }
.switcher { display: flex; }
.switcher a:not(:first-child) { margin-left: -1px; border-start-start-radius: 0; border-end-start-radius: 0; }
.switcher a:not(:last-child) { border-start-end-radius: 0; border-end-end-radius: 0; }
.switcher a[aria-current] { background: var(--accent-ground); color: var(--accent); font-weight: 600; }
.badge { padding: 0 0.5em; border: 1px solid var(--line); border-radius: 1em; color: var(--muted); font: 400 0.75rem/1.5 var(--sans); white-space: nowrap; }

.selector summary { max-width: min(18rem, 80vw); font-weight: 600; }
.selector summary bdi { overflow: hidden; text-overflow: ellipsis; }
summary.button::-webkit-details-marker, summary.bar::-webkit-details-marker { display: none; }
.selector summary::after, summary.bar::before { content: ''; flex: none; border: 4px solid transparent; border-top-color: var(--muted); border-bottom: 0; }
:not([open]) > summary.bar::before { rotate: -90deg; }
.selector nav { position: absolute; z-index: 2; width: min(22rem, 100%); margin-top: 0.3rem; overflow: hidden; border: 1px solid var(--line); border-radius: 8px; background: var(--ground); box-shadow: 0 8px 24px #0003; }
.selector p { display: flex; justify-content: space-between; padding: 0.45rem 0.9rem; background: var(--raised); }
.selector ul { max-height: 14.4rem; overflow-y: auto; margin: 0; padding: 0.25rem 0; list-style: none; }
.selector li a { display: block; padding: 0.3rem 0.9rem; color: var(--text); }
.selector li a:hover { background: var(--hover); text-decoration: none; }
.selector li a[aria-current] { box-shadow: inset 3px 0 var(--accent); color: var(--accent); font-weight: 600; }

.box { margin-bottom: 1rem; overflow: clip; border: 1px solid var(--line); border-radius: 8px; }
.bar { display: flex; flex-wrap: wrap; gap: 0.35rem 0.6rem; align-items: center; margin-bottom: -1px; padding: 0.55rem 1rem; border-bottom: 1px solid var(--line); background: var(--raised); }
.bar + * { margin-top: 1px; }
.bar.plain { background: none; }
.bar :is(h2 a, .name) { color: var(--text); }
.subject { color: inherit; }
.subject:hover { color: var(--accent); }
.last-commit .person { font-weight: 600; }
.last-commit .subject { flex: 1 1 12rem; }
.last-commit .person, .byline .person { max-width: 14rem; }
:is(.last-commit, .byline) :is(.subject, .person) { min-width: 0; overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
.last-commit .id { margin-right: 0.4rem; }
.avatar { display: inline-block; width: 1.25rem; margin-right: 0.4rem; border-radius: 50%; color: var(--ground); font: 600 0.6875rem/1.25rem var(--sans); text-align: center; vertical-align: 0.06em; }
.avatar::before { content: attr(data-initial); }
.avatar-0 { background: var(--accent); } .avatar-1 { background: var(--keyword); } .avatar-2 { background: var(--number); }
.avatar-3 { background: var(--title); } .avatar-4 { background: var(--type); } .avatar-5 { background: var(--string); }
.rows { margin-block: 0; padding: 0; list-style: none; }
.rows > li { display: flex; gap: 0.75rem; align-items: center; padding: 0.55rem 1rem; }
.rows > li + li { border-top: 1px solid var(--faint-line); }
.rows .id { white-space: nowrap; }
.grow > :is(.subject, .name) { display: inline-block; min-height: 1.5rem; }
.grow > .subject { font-weight: 500; }
.byline { display: flex; flex-wrap: wrap; gap: 0 0.6rem; align-items: center; min-height: 1.5rem; color: var(--muted); font-size: 0.8125rem; }
.byline :is(a, .person) { line-height: 1.5rem; }
.facts { display: grid; grid-template-columns: max-content 1fr; gap: 0.45rem 1.25rem; align-items: baseline; padding: 0.85rem 1rem; }
.facts dt { color: var(--muted); }
.facts dd > * { margin-right: 0.3rem; }
.note { padding: 0.6rem 1rem; color: var(--muted); }
:not(.bar) + .note, details > .note { border-top: 1px solid var(--faint-line); }
.summary { margin-bottom: 1rem; color: var(--muted); }
.blank { display: grid; gap: 0.75rem; padding: 3rem 1rem; color: var(--muted); text-align: center; }
.blank strong { color: var(--text); font-size: 1rem; font-weight: 600; }
.pager { display: flex; flex-wrap: wrap; gap: 0.5rem 1rem; align-items: center; justify-content: center; margin: 1.25rem 0; }
.fields { display: flex; flex-wrap: wrap; gap: 0.6rem; align-items: end; margin-bottom: 1rem; }
.fields label { display: grid; flex: 1 1 6rem; gap: 0.15rem; max-width: 18rem; color: var(--muted); }
.fields .wide { flex: 4 1 14rem; max-width: none; }
.fields .short { flex: 0 1 6rem; }
.fields input { width: 100%; }

@media (max-width: 44rem) {
  .column { padding-inline: 0.75rem; }
  .masthead form, .tabs .icon, .toolbar .actions .icon, .if-wide { display: none; }
  .tabs { gap: 0; }
  .tabs a { flex: 1; justify-content: center; padding-inline: 0.25rem; }
  .bar, .rows > li, .facts, .note { padding-inline: 0.75rem; }
  .toolbar > :is(h1, .counts) { flex-basis: 100%; order: 1; }
  .last-commit .person { flex: 1; max-width: none; }
  .last-commit .subject { flex-basis: 100%; order: 1; }
  .bar.plain > .switcher + .muted { flex-basis: 100%; order: 1; }
  .bar.plain { column-gap: 0.25rem; }
  .facts { column-gap: 0.75rem; }
  /* A phone zooms in on a field with smaller text. */
  .fields input { font-size: 1rem; }
}
`;
