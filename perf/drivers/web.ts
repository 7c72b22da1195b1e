// Reads web pages, whose paths are on standard input, and prints how many were answered.
import fs from 'node:fs';
import http from 'node:http';
import { randomUUID } from 'node:crypto';
import { startServer } from '../start-server.js';

const paths = fs.readFileSync(0, 'utf8').trimEnd().split('\n');
const agent = new http.Agent({ keepAlive: true });

function read(url: string): Promise<void> {
  return new Promise((resolve, reject) => {
    const onResponse = (response: http.IncomingMessage): void => {
      if (response.statusCode !== 200) reject(new Error(`status ${response.statusCode} for ${url}`));
      response.resume().on('end', resolve).on('error', reject);
    };
    http.get(url, { agent }, onResponse).on('error', reject);
  });
}

/** Each reader takes the next path that nobody has taken. */
async function readAll(base: string, readers: number, suffix = (): string => ''): Promise<void> {
  const left = paths.values();
  const reader = async (): Promise<void> => {
    for (const path of left) await read(base + path + suffix());
  };
  await Promise.all(Array.from({ length: readers }, reader));
  console.log(paths.length);
}

const [task, argument = ''] = process.argv.slice(2);
if (task === 'in-turn') await readAll(argument, 1);
// A URL that the server has not seen makes it build the page again.
else if (task === 'in-turn-rebuilt') await readAll(argument, 1, () => `?${randomUUID()}`);
else {
  // The server is this process's child, so the measured peak memory is the server's.
  const server = await startServer(['serve', '--web', '--no-search-index']);
  await readAll(server.url, Number(argument)).finally(server.stop);
}
agent.destroy();
