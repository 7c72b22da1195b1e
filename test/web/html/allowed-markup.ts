import assert from 'node:assert/strict';

const TAG = /<(\/?)([a-z\d-]+)((?: [a-z-]+(?:="[^"<>]*")?)*)>/g;
const FORBIDDEN =
  /^(script|style|iframe|object|embed|base|meta|link|form|svg|math|div|main|article|section|plaintext)$/;
const ATTRIBUTE =
  /^(id|href|rel|open|tabindex|class|title|width|height|colspan|rowspan|start|src|alt|loading|aria-label|type|disabled|checked)$/;

/** Checks rendered Markdown or code: well formed, balanced, inert, and with nothing that loads from another site. */
export function assertInert(markup) {
  const open = [];
  const text = markup.replace(TAG, (tag, slash, name, attributes) => {
    assert.doesNotMatch(name, FORBIDDEN);
    if (slash) assert.equal(open.pop(), name);
    else if (!/^(br|hr|img|input)$/.test(name)) open.push(name);
    for (const [, key, value] of attributes.matchAll(/ ([a-z-]+)(?:="([^"]*)")?/g)) {
      assert.match(key, ATTRIBUTE);
      if (key === 'href') assert.match(value, /^(#|\/-\/(blob|raw)\/main\/|https?:\/\/|mailto:)/);
      if (key === 'src') assert.match(value, /^\/-\/raw\/main\//);
      if (key === 'id') assert.doesNotMatch(value, /[A-Z]/);
    }
    return '';
  });
  assert.deepEqual(open, []);
  assert.doesNotMatch(text, /[<>\u202a-\u202e\u2066-\u2069]|[^\P{Cc}\t\n]/u);
}

export const LINK_BASE = { pages: '/-/blob/main/', raw: '/-/raw/main/', path: 'docs/page.md' };
