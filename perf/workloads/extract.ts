import fs from 'node:fs';
import path from 'node:path';
import { finished } from 'node:stream/promises';
import { sameBytes } from '../answers.js';
import { ourCommand } from '../contestants.js';
import { git } from '../git.js';
import type { Workload } from '../workload.js';

/** Yields each file's path and content, or a link's destination. */
function* contentsOf(folder: string, base = ''): Generator<Buffer | string> {
  for (const name of fs.readdirSync(path.join(folder, base)).sort()) {
    const file = path.join(folder, base, name);
    const stats = fs.lstatSync(file);
    if (stats.isDirectory()) yield* contentsOf(folder, `${base}${name}/`);
    else yield* [base + name, stats.isSymbolicLink() ? fs.readlinkSync(file) : fs.readFileSync(file)];
  }
}

export default {
  name: 'extract',
  group: 'extract',
  title: 'Extract HEAD, against git archive | tar x',
  targets: { ratio: 1 },
  async prepare({ repository, folder, scratch }) {
    const { gitDir, objectFormat } = await repository();
    // Git would apply the tree's attributes. Overriding them needs a repository of our own, which borrows the objects.
    const cwd = path.join(folder, 'borrower');
    git(folder, 'init', '-q', '--bare', `--object-format=${objectFormat}`, cwd);
    fs.mkdirSync(path.join(cwd, 'info'), { recursive: true });
    fs.writeFileSync(path.join(cwd, 'info/attributes'), '* -text -eol -ident -export-subst -export-ignore\n');
    fs.writeFileSync(path.join(cwd, 'objects/info/alternates'), `${path.join(gitDir, 'objects')}\n`);
    const head = git(gitDir, 'rev-parse', 'HEAD');
    const args = ['-c', 'git archive "$0" | tar x -C "$1"', head, scratch];
    return {
      contestants: [
        { name: 'git', role: 'baseline', command: { program: 'sh', args, cwd } },
        ourCommand(['extract', head, '-o', scratch], { cwd: gitDir }),
      ],
      answer: (output) => finished(output.resume()).then(() => sameBytes(contentsOf(scratch))),
    };
  },
} satisfies Workload;
