import path from 'node:path';
import type { Worker } from 'node:worker_threads';
import { systemCodeOf } from '../../../streams/errors.js';
import type { Job } from './job.js';

/** A worker's memory goes back to the system once no work has come for this long. */
const IDLE_MILLISECONDS = 1000;
/** The work makes only short-lived garbage, so a larger nursery would add memory and no speed. */
const NURSERY_MEGABYTES = 1;

const idle = new Map<Worker, NodeJS.Timeout>();
let busy = 0;
/** A tool that copies only the files that it sees imported leaves the worker's behind. */
let isAbsent = false;

/**
 * Has up to `count` workers join in on an assignment, and resolves when they have stopped. It never rejects: workers
 * only help, and the caller does whatever they leave undone, so one that cannot start or that dies costs time alone.
 * The whole process shares the workers, and an assignment that finds `count` of them busy gets none.
 */
export async function runOnWorkers<J extends Job>(count: number, assignment: J): Promise<void> {
  const shifts = Array.from({ length: Math.max(count - busy, 0) }, () => work(assignment));
  await Promise.all(shifts.flatMap((shift) => shift?.join() ?? []));
}

/** One worker's part in an assignment. */
export interface WorkerTask {
  readonly ended: Promise<void>;
  /** As `ended`, and keeps the process alive until then. */
  join(): Promise<void>;
}

/** As `runOnWorkers` for one worker, if one is free. The process may exit while it works. */
export function runInBackground<J extends Job>(assignment: J): WorkerTask | undefined {
  return busy < assignment.pack.threads - 1 ? work(assignment) : undefined;
}

/** Starts a worker for an assignment that is still being prepared. */
export function warmUp(): void {
  const worker = busy === 0 ? hire() : undefined;
  if (worker) rest(worker);
}

function work(assignment: Job): WorkerTask | undefined {
  let worker = hire();
  if (!worker) return undefined;
  busy++;
  const ended = finished(worker, assignment).then((isAlive) => {
    busy--;
    if (isAlive) rest(worker!);
    worker = undefined;
  });
  return {
    ended,
    join() {
      worker?.ref();
      return ended;
    },
  };
}

function hire(): Worker | undefined {
  try {
    return takeIdle() ?? start();
  } catch {
    // Node's permission model, for one, forbids workers.
    return undefined;
  }
}

function takeIdle(): Worker | undefined {
  const [worker] = idle.keys();
  if (worker) wake(worker);
  return worker;
}

function start(): Worker | undefined {
  // A program's bundle leaves the worker's file behind, and a `worker.js` beside it is not ours.
  const here = import.meta.filename;
  if (!here || isAbsent) return undefined;
  const { Worker } = process.getBuiltinModule('node:worker_threads');
  const worker: Worker = new Worker(path.join(path.dirname(here), 'worker.js'), {
    // The program's own flags and preloaded modules are not meant for these threads.
    execArgv: [],
    env: {},
    // Otherwise Node opens the program's own streams for them, which makes a pipe non-blocking.
    stdout: true,
    stderr: true,
    resourceLimits: { maxYoungGenerationSizeMb: NURSERY_MEGABYTES },
  });
  worker.on('error', (error) => (isAbsent ||= systemCodeOf(error)?.endsWith('MODULE_NOT_FOUND') ?? false));
  worker.once('exit', () => wake(worker));
  return worker;
}

/** Whether the worker is still alive. */
function finished(worker: Worker, assignment: Job): Promise<boolean> {
  return new Promise((resolve) => {
    const onExit = (): void => resolve(false);
    worker.once('exit', onExit).once('message', () => resolve(Boolean(worker.off('exit', onExit))));
    worker.unref();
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
