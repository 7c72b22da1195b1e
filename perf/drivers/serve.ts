// Starts `gitdb serve`, acts as its clients, and stops it. The measured peak memory is that of the server.
import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { startServer } from '../start-server.js';

async function post(url: string, body: Buffer): Promise<http.IncomingMessage> {
  const headers = { 'Content-Type': 'application/x-git-upload-pack-request', 'Git-Protocol': 'version=2' };
  const request = http.request(`${url}git-upload-pack`, { method: 'POST', headers, agent: false }).end(body);
  return ((await once(request, 'response')) as [http.IncomingMessage])[0];
}

/** Prints the response to the request on standard input. */
async function respond(url: string): Promise<void> {
  await pipeline(await post(url, fs.readFileSync(0)), process.stdout);
}

/** Sends that request many times at once, and prints a hash of each pack. */
async function respondToMany(url: string, count: string): Promise<void> {
  const { packIn } = await import('../side-band.js');
  const body = fs.readFileSync(0);
  const clone = async (): Promise<void> => {
    const hash = createHash('sha1');
    for await (const piece of packIn(await post(url, body))) hash.update(piece);
    console.log(hash.digest('hex'));
  };
  await Promise.all(Array.from({ length: Number(count) }, clone));
}

/** Git pushes and clones. It runs detached, since a parent's peak memory includes that of the children it waits for. */
async function pushAndClone(url: string, source: string, target: string): Promise<void> {
  const script = '(git -C "$2" push -q "$1" main && git clone -q --bare "$1" "$3" && echo done) &';
  const env = { ...process.env, no_proxy: '127.0.0.1' };
  const shell = spawn('sh', ['-c', script, 'sh', url, source, target], { env, stdio: ['ignore', 'pipe', 'inherit'] });
  if ((await text(shell.stdout)) !== 'done\n') throw new Error('git could not push and clone');
}

const TASKS: Record<string, (url: string, ...args: string[]) => Promise<void>> = {
  respond,
  'respond-to-many': respondToMany,
  'push-and-clone': pushAndClone,
};

const words = process.argv.slice(2);
const globalFlags = words[0]!.startsWith('--memory=') ? words.splice(0, 1) : [];
const [task, ...args] = words;
const flags = task === 'push-and-clone' ? ['--allow-push'] : [];
const server = await startServer([...globalFlags, 'serve', ...flags], 'inherit');
await TASKS[task!]!(server.url, ...args).finally(server.stop);
