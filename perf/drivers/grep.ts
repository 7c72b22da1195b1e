// Searches HEAD for each text in turn, through one open repository, and prints like `git grep -FInz`.
import { openRepository } from 'gitdb-ts';
import { grep } from 'gitdb-ts/search';

const repo = await openRepository('.');
for (const text of process.argv.slice(2)) {
  for await (const { path, lineNumber, line } of grep(repo, 'HEAD', text, {
    skipBinary: true,
    maxLineLength: Infinity,
  })) {
    process.stdout.write(`HEAD:${path}\0${lineNumber}\0${line}\n`);
  }
}
await repo.close();
