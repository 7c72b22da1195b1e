import assert from 'node:assert/strict';

/** Applies one file's unified hunks, with no fuzz and none of the product's code. All three are byte strings. */
export function applyHunks(text, patch) {
  const old = text.match(/[^\n]*\n|[^\n]+/g) ?? [];
  const parts = [];
  let next = 0;
  for (const hunk of patch.split(/(?<=\n)(?=@@ )/).slice(1)) {
    const [header, ...lines] = hunk.match(/[^\n]*\n(\\[^\n]*\n)?/g);
    const [, start, count = '1'] = /^@@ -(\d+)(?:,(\d+))? /.exec(header);
    const first = count === '0' ? Number(start) : start - 1;
    while (next < first) parts.push(old[next++]);
    for (const line of lines) {
      const content = line.slice(1).replace(/\n\\[^\n]*\n$/, '');
      if (line[0] !== '+') assert.equal(old[next++], content);
      if (line[0] !== '-') parts.push(content);
    }
    assert.equal(next, first + Number(count));
  }
  return parts.concat(old.slice(next)).join('');
}
