import fs from 'node:fs';
import path from 'node:path';
import { git, gitLines } from './git.js';
import { Random } from './inputs/random.js';

const SAMPLE_SIZE = 20_000;

/** Ids in a shuffled order that is the same each time. */
export interface Sample {
  /** One id a line. */
  readonly file: string;
  readonly ids: readonly string[];
}

/** A repository to measure, as git sees it. The harness never writes to it. */
export class Repository {
  readonly gitDir: string;
  readonly objectFormat: string;
  readonly objectCount: number;

  constructor(location: string) {
    if (!fs.statSync(location, { throwIfNoEntry: false })?.isDirectory())
      throw new Error(`${location} is not a folder`);
    this.gitDir = git(location, 'rev-parse', '--path-format=absolute', '--git-common-dir');
    this.objectFormat = git(location, 'rev-parse', '--show-object-format');
    const counts = git(location, 'count-objects', '-v').matchAll(/^(?:count|in-pack): (\d+)/gm);
    this.objectCount = [...counts].reduce((sum, [, count]) => sum + Number(count), 0);
  }

  /** Makes a bare copy in an empty folder, with the same packs. */
  copyTo(folder: string): void {
    git(folder, 'clone', '-q', '--mirror', '--no-hardlinks', '--template=', this.gitDir, '.');
  }

  /** Largest first. */
  packs(): [string, ...string[]] {
    const folder = path.join(this.gitDir, 'objects/pack');
    const [largest, ...rest] = (fs.existsSync(folder) ? fs.readdirSync(folder) : [])
      .filter((name) => name.endsWith('.pack'))
      .map((name) => path.join(folder, name))
      .sort((a, b) => fs.statSync(b).size - fs.statSync(a).size);
    if (!largest) throw new Error('this row needs a pack, and the repository has none: run git gc');
    return [largest, ...rest];
  }

  /** 20,000 objects, or all if there are fewer. */
  async sample(folder: string, type?: string): Promise<Sample> {
    const random = new Random(1);
    const format = type ? '%(objectname) %(objecttype)' : '%(objectname)';
    const ids: string[] = [];
    let seen = 0;
    for await (const line of gitLines(this.gitDir, [
      'cat-file',
      '--batch-all-objects',
      '--buffer',
      `--batch-check=${format}`,
    ])) {
      const [id, actualType] = line.split(' ');
      if (actualType !== type) continue;
      const slot = seen++ < SAMPLE_SIZE ? ids.length : random.below(seen);
      if (slot < SAMPLE_SIZE) ids[slot] = id!;
    }
    if (ids.length === 0) throw new Error(`the repository has no ${type ?? 'object'}`);
    const file = path.join(folder, 'ids');
    fs.writeFileSync(file, `${random.shuffle(ids).join('\n')}\n`);
    return { file, ids };
  }
}
