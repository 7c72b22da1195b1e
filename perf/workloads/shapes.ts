import fs from 'node:fs';
import path from 'node:path';
import { sameRecords } from '../answers.js';
import { bothCommands, gitCommand, ourCommand } from '../contestants.js';
import { gitAll, initBare } from '../git.js';
import { cached } from '../inputs/cache.js';
import { Random } from '../inputs/random.js';
import * as shapes from '../inputs/shapes/shapes.js';
import type { Contest, Workload } from '../workload.js';

interface Work {
  readonly title: string;
  readonly contest: (cwd: string, folder: string) => Contest | Promise<Contest>;
}

function command(...args: string[]): Work {
  return { title: args.join(' '), contest: (cwd) => ({ contestants: bothCommands(args, { cwd }) }) };
}

const WORK = {
  scan: {
    title: "every object's content",
    contest: (cwd) => ({
      contestants: bothCommands(['cat-file', '--batch-all-objects', '--unordered', '--batch'], { cwd }),
      answer: sameRecords,
    }),
  },
  'by-id': {
    title: 'a third of the objects by id',
    async contest(cwd, folder) {
      const ids = await gitAll(cwd, ['cat-file', '--batch-all-objects', '--buffer', '--batch-check=%(objectname)']);
      const input = path.join(folder, 'ids');
      fs.writeFileSync(input, `${new Random(1).shuffle(ids.filter((_, n) => n % 3 === 0)).join('\n')}\n`);
      return { contestants: bothCommands(['cat-file', '--batch', '--buffer'], { cwd, input }) };
    },
  },
  verify: {
    title: 'verify, against git fsck',
    contest: (cwd) => ({
      contestants: [gitCommand(['fsck', '--no-dangling'], { cwd }), ourCommand(['verify'], { cwd })],
      // The two reports differ in wording, so only the exit status is checked.
      answer: () => Promise.resolve({ digest: 'sound' }),
    }),
  },
  'show-ref': command('show-ref'),
  peel: command('show-ref', '-d', '--abbrev'),
  'ls-tree': command('ls-tree', '-r', '-l', 'HEAD'),
  'rev-list': command('rev-list', '--objects', 'HEAD'),
} satisfies Record<string, Work>;

interface ShapeRows {
  readonly fill: shapes.Shape;
  /** The smaller of the two sizes, and what it counts. */
  readonly size: number;
  readonly unit: string;
  /** The work to measure, with the target for the larger size if there is one. */
  readonly work: Partial<Record<keyof typeof WORK, number | null>>;
}

const SHAPES: Record<string, ShapeRows> = {
  packs: {
    fill: shapes.manyPacks,
    size: 150,
    unit: 'packs of 40 objects',
    work: { scan: 2.5, 'by-id': 2.5, verify: null },
  },
  loose: { fill: shapes.looseObjects, size: 2000, unit: 'loose objects', work: { scan: null } },
  alternates: { fill: shapes.alternates, size: 20, unit: 'alternates', work: { scan: null, 'by-id': null } },
  chain: { fill: shapes.deltaChain, size: 1000, unit: 'deltas in one chain', work: { scan: null, 'by-id': null } },
  'packed-refs': { fill: shapes.packedRefs, size: 50_000, unit: 'packed refs', work: { 'show-ref': 4 } },
  'loose-refs': { fill: shapes.looseRefs, size: 2000, unit: 'loose refs', work: { 'show-ref': null } },
  tags: { fill: shapes.annotatedTags, size: 5000, unit: 'annotated tags', work: { peel: null } },
  'huge-tree': { fill: shapes.hugeTree, size: 10_000, unit: 'files in one folder', work: { 'ls-tree': null } },
  deep: { fill: shapes.deepFolders, size: 150, unit: 'levels of folders', work: { 'ls-tree': null } },
  history: { fill: shapes.longHistory, size: 10_000, unit: 'commits', work: { 'rev-list': null } },
};

// Each row comes in two sizes, ten times apart. Work that takes over ten times as long on the larger has a cliff.
export default Object.entries(SHAPES).flatMap(([shape, { fill, size: smaller, unit, work }]) =>
  Object.entries(work).flatMap(([name, ratio]) =>
    [smaller, 10 * smaller].map((size): Workload => {
      const { title, contest }: Work = WORK[name as keyof typeof WORK];
      return {
        name: `${shape}-${name}-${size}`,
        group: 'shapes',
        title: `${size.toLocaleString('en-US')} ${unit}: ${title}`,
        targets: ratio && size > smaller ? { ratio } : {},
        prepare: async ({ folder }) =>
          contest(await cached(`shape-${shape}-${size}`, (gitDir) => fill(initBare(gitDir), size)), folder),
      };
    }),
  ),
);
