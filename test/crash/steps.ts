// This also runs alone in the process that is killed, so it imports nothing of the project.
import fs from 'node:fs';

/** The calls that change what is on disk, and whether each needs free space. */
const CALLS = {
  openSync: true,
  writeSync: true,
  writeFileSync: true,
  mkdirSync: true,
  linkSync: true,
  renameSync: true,
  fsync: true,
  ftruncateSync: false,
  unlinkSync: false,
  rmdirSync: false,
  rmSync: false,
};

function creates(flags = 'r') {
  return typeof flags === 'number' ? (flags & fs.constants.O_CREAT) !== 0 : /^[wa]/.test(flags);
}

/**
 * Calls `onStep({ call, file, needsSpace, tear })` before each change to the disk, until the function that it returns is
 * called. `onStep` may throw, which fails the call. For a write, `tear` writes half of the bytes.
 */
export function watchSteps(onStep) {
  const originals = Object.fromEntries(Object.keys(CALLS).map((call) => [call, fs[call]]));
  const files = new Map();
  let isNested = false;
  for (const [call, original] of Object.entries(originals)) {
    fs[call] = (...args) => {
      const [target, second, start = 0, length = second?.length, position] = args;
      const file = typeof target === 'number' ? files.get(target) : String(target);
      const isStep = !isNested && file !== undefined && (call !== 'openSync' || creates(second));
      const tear = () => {
        if (call === 'writeSync') original(target, second, start, length >> 1, position);
        if (call === 'writeFileSync') original(target, second.slice(0, second.length >> 1), args[2]);
      };
      const wasNested = isNested;
      isNested = true;
      try {
        if (isStep)
          onStep({ call, file: call === 'renameSync' ? String(second) : file, needsSpace: CALLS[call], tear });
        const result = original(...args);
        if (call === 'openSync') files.set(result, file);
        return result;
      } catch (error) {
        if (call !== 'fsync') throw error;
        process.nextTick(second, error);
      } finally {
        isNested = wasNested;
      }
    };
  }
  return () => Object.assign(fs, originals);
}

/** Each acknowledges what it has been told is safe: an id, or `<ref> <id>`, with `-` for no id. */
export const OPERATIONS = {
  async store({ IStream }, repo, _, acknowledge) {
    const small = Buffer.from('small\n');
    acknowledge((await repo.objects.store(new IStream('blob', small.length, small))).hexsha);
    const large = Buffer.alloc(1_100_000, 'large\n');
    acknowledge((await repo.objects.store(new IStream('blob', large.length, large))).hexsha);
  },

  async ingest({ indexPack }, repo, { thinPack, next }, acknowledge) {
    await indexPack(thinPack, { store: repo.objects });
    acknowledge(next);
  },

  async 'ref update'(_, repo, { commits }, acknowledge) {
    await repo.refs.update('refs/heads/main', commits[5]);
    acknowledge(`refs/heads/main ${commits[5]}`);
    await repo.refs.delete('refs/tags/v1');
    acknowledge('refs/tags/v1 -');
  },

  async gc({ gc }, repo) {
    await gc(repo, { prune: true });
  },
};

/** Runs an operation and is killed at a step, counted from 0. Acknowledgements go to standard output. */
export async function dieAt(fatalStep, library, name, folder, inputs) {
  const repo = await library.openRepository(folder);
  let step = 0;
  watchSteps(({ call, tear }) => {
    // Only a power cut would show whether a sync had happened.
    if (call === 'fsync' || step++ < fatalStep) return;
    tear();
    process.kill(process.pid, 'SIGKILL');
  });
  await OPERATIONS[name](library, repo, inputs, (line) => fs.writeSync(1, `${line}\n`));
  await repo.close();
}
