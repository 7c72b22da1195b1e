import type { Worker } from 'node:worker_threads';
import type { Assignment } from './assignment.js';

/** A worker's memory goes back to the system once no work has come for this long. */
const IDLE_MILLISECONDS = 1000;
/** The work makes only short-lived garbage, so a larger nursery would add memory and no speed. */
const NURSERY_MEGABYTES = 4;

const idle = new Map<Worker, NodeJS.Timeout>();
let busy = 0;

/**
 * Has up to `count` workers join in on an assignment, and resolves when they have stopped. It never rejects: workers
 * only help, and the caller does whatever they leave undone, so one that cannot start or that dies costs time alone.
 * The whole process shares the workers, and an assignment that finds `count` of them busy gets none.
 */
export async function enlist(count: number, assignment: Assignment): Promise<void> {
  await Promise.all(Array.from({ length: Math.max(count - busy, 0) }, () => work(assignment)));
}

async function work(assignment: Assignment): Promise<void> {
  busy++;
  try {
    const worker = takeIdle() ?? start();
    if (await finished(worker, assignment)) rest(worker);
  } catch {
    // Node's permission model, for one, forbids workers.
  } finally {
    busy--;
  }
}

function takeIdle(): Worker | undefined {
  const [worker] = idle.keys();
  if (worker) wake(worker);
  return worker;
}

function start(): Worker {
  const { Worker } = process.getBuiltinModule('node:worker_threads');
  // The program's own flags and preloaded modules are not meant for these threads.
  const options = { execArgv: [], env: {}, resourceLimits: { maxYoungGenerationSizeMb: NURSERY_MEGABYTES } };
  const worker: Worker = new Worker(new URL('./worker.js', import.meta.url), options);
  worker.on('error', () => {}).once('exit', () => wake(worker));
  return worker;
}

/** Whether the worker is still alive. */
function finished(worker: Worker, assignment: Assignment): Promise<boolean> {
  return new Promise((resolve) => {
    const onExit = (): void => resolve(false);
    worker.once('exit', onExit).once('message', () => resolve(Boolean(worker.off('exit', onExit))));
    worker.ref();
    worker.postMessage(assignment);
  });
}

function rest(worker: Worker): void {
  const retire = (): void => {
    wake(worker);
    void worker.terminate();
  };
  worker.unref();
  idle.set(worker, setTimeout(retire, IDLE_MILLISECONDS).unref());
}

function wake(worker: Worker): void {
  clearTimeout(idle.get(worker));
  idle.delete(worker);
}
