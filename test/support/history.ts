import { git, initRepository } from './git.js';

/**
 * Builds commits with `git fast-import`. Each is `{ parents, date, files, ref }`: parents are positions in the list,
 * and a file of `null` is deleted. Returns their ids.
 */
export function importCommits(repository, commits) {
  const data = (text) => `data ${Buffer.byteLength(text)}\n${text}\n`;
  const script = commits.map(({ parents = [], date, files = {}, ref = 'refs/heads/main' }, at) =>
    [
      `reset ${ref}\ncommit ${ref}\nmark :${at + 1}\n`,
      `committer C <c@example.com> ${date ?? 1700000000 + 60 * at} +0000\n${data(`commit ${at}`)}`,
      ...parents.map((parent, nth) => `${nth === 0 ? 'from' : 'merge'} :${parent + 1}\n`),
      ...Object.entries(files).map(([name, text]) =>
        text === null ? `D ${name}\n` : `M 100644 inline ${name}\n${data(text)}`,
      ),
      `\nget-mark :${at + 1}\n`,
    ].join(''),
  );
  return git(repository, ['fast-import', '--quiet', '--force'], { input: script.join('') }).split('\n');
}

/** A bare repository with one line of commits, each of which changes one of a few files. */
export function linearHistory(length, options = {}) {
  const folder = initRepository({ bare: true, ...options });
  const text = (at) => Array.from({ length: 40 + at }, (_, line) => `line ${line * 7919}\n`).join('');
  const commits = Array.from({ length }, (_, at) => ({
    parents: at > 0 ? [at - 1] : [],
    files: { [`dir${at % 3}/file${at % 5}.txt`]: text(at % 200) + at },
  }));
  return { folder, ids: importCommits(folder, commits) };
}
