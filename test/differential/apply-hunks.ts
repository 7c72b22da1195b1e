import assert from 'node:assert/strict';

/** Applies one file's unified hunks, with no fuzz and none of the product's code. All three are byte strings. */
export function applyHunks(text, patch) {
  let [result, at, line] = ['', 0, 0];
  for (const hunk of patch.split(/\n(?=@@ )/).slice(1)) {
    const [header, ...lines] = `${hunk.replace(/\n$/, '')}\n`.match(/[^\n]*\n(\\[^\n]*\n)?/g);
    const [, start, count = '1'] = /^@@ -(\d+)(?:,(\d+))? /.exec(header);
    const first = count === '0' ? Number(start) : start - 1;
    const unchangedFrom = at;
    for (; line < first; line++) at = text.indexOf('\n', at) + 1;
    result += text.slice(unchangedFrom, at);
    for (const signed of lines) {
      const content = signed.slice(1).replace(/\n\\[^\n]*\n$/, '');
      if (signed[0] !== '-') result += content;
      if (signed[0] === '+') continue;
      assert.ok(text.startsWith(content, at));
      at += content.length;
      line++;
    }
    assert.equal(line, first + Number(count));
  }
  return result + text.slice(at);
}
