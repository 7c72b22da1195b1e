// The entry point of the thread that colours code and renders Markdown.
import { parentPort } from 'node:worker_threads';
import { type MarkupJob, runJob } from './job.js';
import { Peers } from './peers.js';

const peers = new Peers();
parentPort!.on('message', (job: MarkupJob) => parentPort!.postMessage(runJob(peers, job)));
