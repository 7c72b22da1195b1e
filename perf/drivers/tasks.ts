import fs from 'node:fs';
import { createRequire } from 'node:module';
import { pipeline } from 'node:stream/promises';

/**
 * `read`: ids on standard input; answers as `git cat-file --batch --buffer`.
 * `stream <id>`: one blob's content.
 * `store`: paths on standard input; answers as `git hash-object -w --stdin-paths`.
 * `blame <path>`: the header lines of `git blame --porcelain HEAD`.
 * `log [<count>]`: the ids of HEAD's commits, or of the newest so many.
 * `clone <url>`: a bare clone into the working directory. It prints nothing, and each driver does it apart.
 * `diff`: a commit and its parent on each line of standard input; the paths that differ, each ended by NUL.
 */
export type Task = 'clone' | 'diff' | 'log' | 'read' | 'stream' | 'store' | 'blame';

/** The adapter that each library implements, opened on the git folder in the working directory. */
export interface Library {
  read(id: string): Promise<{ readonly type: string; readonly data: Uint8Array }>;
  /** Absent if the library cannot stream. */
  stream?(id: string): Promise<AsyncIterable<Uint8Array>>;
  /** Returns the id. */
  store(data: Buffer): Promise<string>;
  log?(count: number | undefined): Promise<readonly string[]>;
  changedPaths?(before: string, after: string): Promise<readonly string[]>;
  /** Absent if the library has no blame. */
  blame?(path: string): Promise<readonly { readonly commit: string; readonly sourceLine: number }[]>;
}

/** Loads a package from perf/node_modules. The harness must build without it, so the caller states its type. */
export function loadPeer(name: string): unknown {
  return createRequire(new URL('../../../perf/package.json', import.meta.url))(name);
}

export async function runTask(library: Library): Promise<void> {
  const [task, id] = process.argv.slice(2) as [Task, string];
  if (task === 'stream') {
    return pipeline((await library.stream?.(id)) ?? [(await library.read(id)).data], process.stdout);
  }
  if (task === 'log') return fs.writeFileSync(1, `${(await library.log!(Number(id) || undefined)).join('\n')}\n`);
  if (task === 'blame') {
    const lines = await library.blame!(id);
    return fs.writeFileSync(
      1,
      lines.map(({ commit, sourceLine }, at) => `${commit} ${sourceLine} ${at + 1}\n`).join(''),
    );
  }
  const output = new BufferedOutput();
  for (const line of fs.readFileSync(0, 'utf8').split('\n').filter(Boolean)) {
    if (task === 'store') {
      output.add(Buffer.from(`${await library.store(fs.readFileSync(line))}\n`));
    } else if (task === 'diff') {
      const [after, before] = line.split(' ') as [string, string];
      for (const path of await library.changedPaths!(before, after)) output.add(Buffer.from(`${path}\0`));
    } else {
      const { type, data } = await library.read(line);
      output.add(Buffer.from(`${line} ${type} ${data.length}\n`), data, LINE_END);
    }
  }
  output.flush();
}

const LINE_END = Buffer.from('\n');

class BufferedOutput {
  #parts: Uint8Array[] = [];

  add(...parts: Uint8Array[]): void {
    if (this.#parts.push(...parts) >= 48) this.flush();
  }

  flush(): void {
    // Standard output blocks as long as nothing touches process.stdout, so there are no partial writes.
    if (this.#parts.length > 0) fs.writevSync(1, this.#parts);
    this.#parts = [];
  }
}
