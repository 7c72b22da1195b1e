import { gitAll, initBare } from '../git.js';
import { cached } from './cache.js';
import { Random } from './random.js';
import { TextMaker } from './text.js';

const COMMITS = 10_000;

interface SourceFile {
  readonly name: string;
  readonly lines: string[];
}

/** A project's history, packed by git: a growing tree in which a few large files change often and most hardly ever. */
export function generatedHistory(): Promise<string> {
  return cached('history', async (folder) => {
    await gitAll(
      initBare(folder),
      ['-c', 'pack.compression=1', 'fast-import', '--quiet', '--depth=0'],
      importStream(new Random(1)),
    );
    // With several threads, git chooses different deltas on each run.
    await gitAll(folder, ['-c', 'pack.threads=1', 'repack', '-adFq', '--no-write-bitmap-index']);
  });
}

function* importStream(random: Random): Generator<string, void> {
  const text = new TextMaker(random);
  const folders = [''];
  const files: SourceFile[] = [];
  const data = (content: string): string => `data ${content.length}\n${content}\n`;

  function addFile(): SourceFile {
    if (random.below(15) === 0) folders.push(`${random.favourite(folders)}${text.word()}-${folders.length}/`);
    const name = `${folders[random.below(folders.length)]}${text.word()}_${files.length}.c`;
    files.splice(random.below(files.length + 1), 0, { name, lines: text.lines(10 * random.skewed(300)) });
    return files.find((file) => file.name === name)!;
  }

  function editFile(): SourceFile {
    const file = random.favourite(files);
    for (let hunks = random.skewed(6); hunks > 0; hunks--) {
      file.lines.splice(random.below(file.lines.length), random.skewed(18) - 1, ...text.lines(random.skewed(16)));
    }
    return file;
  }

  for (let n = 1; n <= COMMITS; n++) {
    const person = `Author ${random.skewed(200)} <author@example.com> ${1_300_000_000 + n * 30_000} +0000`;
    yield `commit refs/heads/main\ncommitter ${person}\n${data(text.lines(random.skewed(20)).join(''))}`;
    for (let changes = n === 1 ? 100 : random.skewed(8); changes > 0; changes--) {
      const file = n === 1 || random.below(10) === 0 ? addFile() : editFile();
      yield `M 100644 inline ${file.name}\n${data(file.lines.join(''))}`;
    }
    if (n % 500 === 0) yield `tag v${n / 500}\nfrom refs/heads/main\ntagger ${person}\n${data('Release\n')}`;
  }
}
