// Uses a search index in the file <index>:
//   search-index.js <index> query <text>...    prints the matching lines of HEAD
//   search-index.js <index> update <commit>... builds it for the first, adds each other, and prints an `Answer`
import fs from 'node:fs';
import { openRepository } from 'gitdb-ts';
import { openSearchIndex } from 'gitdb-ts/search';

const [file, task, ...operands] = process.argv.slice(2);
const repo = await openRepository('.');
const index = await openSearchIndex(repo, { file });

if (task === 'query') {
  for (const text of operands) {
    const { files } = await index.search('HEAD', text, { limit: Infinity, maxLines: Infinity, skipBinary: true });
    const found = files.flatMap(({ path, lines }) =>
      lines.map((line) => `HEAD:${path}\0${line.lineNumber}\0${line.line}\n`),
    );
    process.stdout.write(found.join(''));
  }
} else {
  const times: number[] = [];
  for (const commit of operands) {
    const began = performance.now();
    await index.update(commit);
    times.push(performance.now() - began);
  }
  const [build, ...updates] = times as [number, ...number[]];
  const updatePercent = (100 * updates.reduce((sum, time) => sum + time)) / updates.length / build;
  const { total } = await index.search('HEAD', 'return', { update: false, skipBinary: true });
  console.log(
    JSON.stringify({
      digest: String(total),
      counts: { updatePercent },
      sizes: { index: fs.statSync(index.file).size },
    }),
  );
}
await index.close();
await repo.close();
