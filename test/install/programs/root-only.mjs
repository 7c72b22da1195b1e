import * as gitdb from 'gitdb-ts';
import scenario from './scenario.cjs';

let threads = 0;
process.on('worker', (worker) => worker.once('message', () => threads++));
scenario.run(gitdb, process.env.WORK).then((result) => console.log(JSON.stringify({ ...result, threads })));
