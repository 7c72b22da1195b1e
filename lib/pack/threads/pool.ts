// The process-wide pool of worker threads.
import type { Worker } from 'node:worker_threads';
import { systemCodeOf } from '../../../streams/errors.js';
import { startWorker } from '../../../streams/platform/threads.js';
import type { Resources } from '../resources.js';
import type { Job } from './job.js';

/** A worker that is idle for this long is terminated, to free its memory. */
const IDLE_MILLISECONDS = 1000;

/** A job running on one worker. */
export interface WorkerTask {
  readonly ended: Promise<void>;
  /** Returns `ended`, and keeps the process alive until it resolves. */
  join(): Promise<void>;
}

const idle = new Map<Worker, NodeJS.Timeout>();
let busy = 0;
/** Set when worker.js was not found: deployment tools that trace imports do not copy it. */
let isWorkerFileMissing = false;

/**
 * Runs a job on up to `count` workers, and resolves when all have stopped. Never rejects: the caller does whatever the
 * workers leave undone, so one that fails to start or dies only costs time. Workers that are busy with other jobs count
 * against `count`, and each needs room in the memory budget, so a job may get none.
 */
export async function runOnWorkers<J extends Job>(count: number, job: J, resources: Resources): Promise<void> {
  const tasks = Array.from({ length: Math.max(count - busy, 0) }, () => startTask(job, resources));
  await Promise.all(tasks.flatMap((task) => task?.join() ?? []));
}

/** Runs a job on one worker, if one is free. The worker does not keep the process alive. */
export function runInBackground<J extends Job>(job: J, resources: Resources): WorkerTask | undefined {
  return busy < job.pack.threads - 1 ? startTask(job, resources) : undefined;
}

/** Starts a worker early, for a job that is still being prepared. */
export function warmUp(): void {
  const worker = busy === 0 ? acquireWorker() : undefined;
  if (worker) releaseWorker(worker);
}

function startTask(job: Job, { memoryBudget, memoryPerWorker }: Resources): WorkerTask | undefined {
  let worker = memoryPerWorker <= memoryBudget.available ? acquireWorker() : undefined;
  if (!worker) return undefined;
  memoryBudget.reserve(memoryPerWorker);
  busy++;
  const ended = runJob(worker, job).then((isAlive) => {
    busy--;
    memoryBudget.release(memoryPerWorker);
    if (isAlive) releaseWorker(worker!);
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

function acquireWorker(): Worker | undefined {
  try {
    return takeIdle() ?? spawnWorker();
  } catch {
    // For example, Node's permission model forbids workers.
    return undefined;
  }
}

function takeIdle(): Worker | undefined {
  const [worker] = idle.keys();
  if (worker) removeFromIdle(worker);
  return worker;
}

function spawnWorker(): Worker | undefined {
  // When an application bundles this library, our worker.js is left out, and one beside the bundle is not ours.
  const modulePath = import.meta.filename;
  if (!modulePath || isWorkerFileMissing) return undefined;
  const worker = startWorker('worker.js', modulePath);
  if (!worker) return undefined;
  worker.on('error', (error) => (isWorkerFileMissing ||= systemCodeOf(error)?.endsWith('MODULE_NOT_FOUND') ?? false));
  worker.once('exit', () => removeFromIdle(worker));
  return worker;
}

/** Resolves when the job ends: to true, or to false if the worker died. */
function runJob(worker: Worker, job: Job): Promise<boolean> {
  return new Promise((resolve) => {
    const onExit = (): void => resolve(false);
    worker.once('exit', onExit).once('message', () => resolve(Boolean(worker.off('exit', onExit))));
    worker.unref();
    worker.postMessage(job);
  });
}

function releaseWorker(worker: Worker): void {
  const terminate = (): void => {
    removeFromIdle(worker);
    void worker.terminate();
  };
  worker.unref();
  idle.set(worker, setTimeout(terminate, IDLE_MILLISECONDS).unref());
}

function removeFromIdle(worker: Worker): void {
  clearTimeout(idle.get(worker));
  idle.delete(worker);
}
