import { git, initRepository } from './git.js';

/** A bare repository with one pack. Each commit rewrites three files in different folders: about ten new objects. */
export function largeHistory(commits, fileSize) {
  const folder = initRepository({ bare: true });
  const lines = Array.from({ length: 4096 }, (_, n) => `const value${n} = ${Math.imul(n, 0x9e3779b1)};\n`).join('');
  const script = [];
  for (let n = 0; n < commits; n++) {
    script.push(`commit refs/heads/main\ncommitter C <c@example.com> ${1_600_000_000 + n} +0000\ndata 0\n`);
    for (let change = 3 * n; change < 3 * n + 3; change++) {
      const file = (change * 37) % 1009;
      const content = `${lines.slice(file * 50, file * 50 + fileSize)}\n// version ${n}\n`;
      script.push(`M 100644 inline a${file % 7}/b${file % 11}/f${file}\ndata ${content.length}\n${content}\n`);
    }
  }
  git(folder, ['-c', 'pack.compression=1', 'fast-import', '--quiet'], { input: script.join('') });
  git(folder, ['symbolic-ref', 'HEAD', 'refs/heads/main']);
  return folder;
}
