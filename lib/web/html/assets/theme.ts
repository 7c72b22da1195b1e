/** Each colour, in the light theme and in the dark. Text has a contrast of 4.5 on every ground that it is used on. */
const COLOURS: Readonly<Record<string, readonly [string, string]>> = {
  ground: ['#ffffff', '#15191d'],
  raised: ['#f5f7f7', '#1c2227'],
  hover: ['#ebefef', '#262e34'],
  line: ['#d9dfe1', '#333d45'],
  'faint-line': ['#eaeeef', '#262e34'],
  text: ['#1d262b', '#dde3e6'],
  muted: ['#56636b', '#9eabb3'],
  accent: ['#076b64', '#5ccfc2'],
  'on-accent': ['#ffffff', '#0b1f1d'],
  'accent-ground': ['#e6f4f2', '#172e2e'],
  added: ['#176b32', '#72d48c'],
  'added-ground': ['#e8f8ec', '#162b1f'],
  'added-mark': ['#b4ebc2', '#215233'],
  deleted: ['#b0252f', '#ff9a9a'],
  'deleted-ground': ['#fdeeee', '#331d20'],
  'deleted-mark': ['#f9c6c6', '#682a30'],
  selected: ['#fff7d1', '#36311a'],
  mark: ['#ffe58a', '#665311'],
  keyword: ['#a2265f', '#f59ac0'],
  string: ['#22692b', '#9fd68f'],
  number: ['#9a4a05', '#f2b477'],
  title: ['#1f56b3', '#8bbcff'],
  type: ['#6d3bb8', '#c5a8ff'],
  blob: ['#14958a', '#3db8ab'],
  tree: ['#d9962b', '#e0a84a'],
  commit: ['#6f6ad8', '#9490f0'],
  tag: ['#d1568b', '#e87fab'],
};

const variables = (theme: 0 | 1): string =>
  Object.entries(COLOURS)
    .map(([name, values]) => `--${name}: ${values[theme]};`)
    .join(' ');

export const THEME = `
:root {
  ${variables(0)}
  --sans: system-ui, -apple-system, 'Segoe UI', Roboto, 'Noto Sans', 'Liberation Sans', sans-serif;
  --mono: ui-monospace, Menlo, Consolas, 'DejaVu Sans Mono', 'Liberation Mono', monospace;
}
@media (prefers-color-scheme: dark) { :root { ${variables(1)} } }
`;
