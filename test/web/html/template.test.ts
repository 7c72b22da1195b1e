import assert from 'node:assert/strict';
import { dateOf } from '../../../lib/web/html/dates.js';
import { depthHistogram } from '../../../lib/web/html/pages/charts.js';
import { markedLines } from '../../../lib/web/html/pages/diff-lines.js';
import { code, html, prose } from '../../../lib/web/html/template.js';

const label = (digits) => `<span class="control">U+${digits}</span>`;

describe('the HTML template', () => {
  it('escapes text, in lists too, and leaves its own markup alone', () => {
    const text = `<a href="x" title='y'>&`;
    const escaped = '&lt;a href=&quot;x&quot; title=&#39;y&#39;&gt;&amp;';
    assert.equal(html`<p>${text}${[html`<b>`, [text]]}</p>`.markup, `<p>${escaped}<b>${escaped}</p>`);
    for (const character of `<>&"'`) assert.match(html`${character}${code(character)}`.markup, /^(&#?\w+;){2}$/);
  });

  it('writes nothing for false, null and undefined, and 0 for 0', () => {
    assert.equal(html`${false}${null}${undefined}${0}`.markup, '0');
  });

  it('spells out the controls in a name', () => {
    assert.equal(html`${'a\nb\u202ec\x1b\x7f'}`.markup, 'a\\u000ab\\u202ec\\u001b\\u007f');
  });

  it('labels what cannot be seen in code, and keeps tabs and line feeds', () => {
    assert.equal(code('\ta\r\u2066\u200b\né').markup, `\ta${label('000D')}${label('2066')}${label('200B')}\né`);
  });

  it('lets prose keep its direction marks, but not an override', () => {
    assert.equal(prose('\u200f\u202e').markup, `\u200f${label('202E')}`);
  });
});

describe('dates on web pages', () => {
  it("are in the person's own zone", () => {
    assert.equal(
      dateOf({ time: 0, utcOffset: -210 }).markup,
      '<time datetime="1969-12-31T20:30:00-03:30" title="20:30 -03:30">31 Dec 1969</time>',
    );
  });

  it('are unknown where they are absent or beyond the calendar', () => {
    for (const time of [null, 1e12, 1e30]) assert.match(dateOf({ time, utcOffset: null }).markup, /Unknown date/);
  });
});

describe('the marks within changed lines', () => {
  const TYPES = { '-': 'deleted', '+': 'added', ' ': 'context' };
  const marked = (...lines) =>
    markedLines(lines.map((line) => ({ type: TYPES[line[0]], text: line.slice(1) }))).map(({ markup }) => markup);

  it('cover whole words and whole characters', () => {
    assert.deepEqual(marked('-f(count, 1)', '+f(counter, 1)'), [
      'f(<mark>count</mark>, 1)',
      'f(<mark>counter</mark>, 1)',
    ]);
    assert.deepEqual(marked('-is 😀', '+is 😁'), ['is <mark>😀</mark>', 'is <mark>😁</mark>']);
  });

  it('show a changed line end, and hide that of the context', () => {
    assert.deepEqual(marked(' a\r', '-b = 1;', '+b = 1;\r'), ['a', 'b = 1;', `b = 1;<mark>${label('000D')}</mark>`]);
  });

  it('are absent where lines do not pair up or have nothing in common', () => {
    assert.deepEqual(marked('-x = 1', '+x = 2', '+x = 3', ' ', '-one', '+two'), [
      'x = 1',
      'x = 2',
      'x = 3',
      '',
      'one',
      'two',
    ]);
  });
});

describe('the chart of delta depths', () => {
  it('groups many depths, and loses no object', () => {
    const { markup } = depthHistogram([99, ...Array(200).fill(1)]);
    const counts = Array.from(markup.matchAll(/: (\d+) objects?</g), ([, count]) => Number(count));
    assert.deepEqual(counts, Array(50).fill(4));
  });
});
