// Runs jobs on one worker thread, so that colouring a large file does not hold up other requests.
import fs from 'node:fs';
import path from 'node:path';
import type { Worker } from 'node:worker_threads';
import { startWorker } from '../../../../streams/platform/threads.js';
import type { MarkupJob } from './job.js';
import { Peers } from './peers.js';

const WORKER_FILE = 'markup-worker.js';
/** A thread that is idle for this long is ended, to free its memory. */
const IDLE_MILLISECONDS = 30_000;
/** A job that needs more ends the thread, and its text is shown plain. */
const RESOURCE_LIMITS = { maxYoungGenerationSizeMb: 4, maxOldGenerationSizeMb: 48 };

let worker: Worker | undefined;
let idleTimer: NodeJS.Timeout | undefined;
let peersOfThisThread: Peers | undefined;

/** The caller sends one job at a time. Where no thread can be had, as in a program's bundle, this thread does it. */
export async function runOnThread(job: MarkupJob): Promise<string | undefined> {
  clearTimeout(idleTimer);
  const thread = (worker ??= spawnWorker());
  if (!thread) return (await import('./job.js')).runJob((peersOfThisThread ??= new Peers()), job);
  const markup = await new Promise<string | undefined>((resolve) => {
    const finish = (answer?: string): void => {
      thread.off('message', finish).off('exit', onExit).unref();
      resolve(answer);
    };
    const onExit = (): void => finish();
    thread.on('message', finish).on('exit', onExit).ref();
    thread.postMessage(job);
  });
  idleTimer = setTimeout(endWorker, IDLE_MILLISECONDS).unref();
  return markup;
}

function endWorker(): void {
  void worker?.terminate();
  worker = undefined;
}

function spawnWorker(): Worker | undefined {
  const modulePath = import.meta.filename;
  try {
    if (!fs.existsSync(path.join(path.dirname(modulePath), WORKER_FILE))) return undefined;
    const thread = startWorker(WORKER_FILE, modulePath, RESOURCE_LIMITS);
    // An error is followed by `exit`.
    return thread?.on('error', () => undefined).on('exit', () => worker === thread && (worker = undefined));
  } catch {
    // A bundle has no path, and Node's permission model may forbid threads.
    return undefined;
  }
}
