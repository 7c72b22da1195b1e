import { parseArgs } from 'node:util';
import { Worker } from 'node:worker_threads';
import { watchOpenFiles } from '../support/descriptors.js';
import { removeTempFolders } from '../support/temp.js';
import { loadTarget, outcomes, replayCommand, runCase, TARGET_NAMES } from './frame.js';

const USAGE = `usage: npm run fuzz -- [--seconds <n>] [--seed <word>] [--target <name>]... [--case <n>]

  --seconds  the time that the targets share (default 300)
  --seed     default: a new one
  --target   ${TARGET_NAMES.join(', ')} (default: all)
  --case     replays that case alone`;

const HANG_SECONDS = 60;
const MAX_FAILURES_PER_TARGET = 3;

function readOptions() {
  const options = {
    seconds: { type: 'string', default: '300' },
    seed: { type: 'string', default: Date.now().toString(36) },
    target: { type: 'string', multiple: true, default: TARGET_NAMES },
    case: { type: 'string' },
  };
  try {
    const { values } = parseArgs({ options });
    const unknown = values.target.find((name) => !TARGET_NAMES.includes(name));
    if (unknown) throw new Error(`there is no target '${unknown}'`);
    if (!(Number(values.seconds) > 0)) throw new Error('--seconds needs a positive number');
    if (!/^\d+$/.test(values.case ?? '0')) throw new Error('--case needs a whole number');
    return values;
  } catch (error) {
    console.error(`${error.message}\n${USAGE}`);
    return process.exit(2);
  }
}

/** Only another thread can name a case that spins. It is told of each case as that begins. */
function startWatchdog() {
  const watch = `
    let timer;
    require('node:worker_threads').parentPort.on('message', (command) => {
      clearTimeout(timer);
      timer = setTimeout(() => {
        require('node:fs').writeSync(2, command + '\\nit hangs\\n');
        process.kill(process.pid, 'SIGKILL');
      }, ${HANG_SECONDS * 1000});
    });`;
  return new Worker(watch, { eval: true, execArgv: [] });
}

async function fuzz(name, { seed, case: only }, seconds, watchdog) {
  const target = await loadTarget(name);
  const [newlyOpen, end] = [watchOpenFiles(), Date.now() + 1000 * seconds];
  let [cases, failures] = [0, 0];
  Object.assign(outcomes, { values: 0, refusals: 0 });
  do {
    const number = only ?? cases;
    running = replayCommand(name, seed, number);
    watchdog.postMessage(running);
    await runCase(target, seed, number).catch((error) => {
      console.error(only ? error : error.message.slice(0, 500));
      failures++;
    });
    cases++;
  } while (!only && Date.now() < end && failures < MAX_FAILURES_PER_TARGET);

  if (newlyOpen().length > 0) {
    console.error(`${name} left ${newlyOpen().length} files open`);
    failures++;
  }
  console.log(
    `${name}: ${cases} cases, ${outcomes.values} values, ${outcomes.refusals} refusals, ${failures} failures`,
  );
  return failures;
}

let running;
process.on('uncaughtExceptionMonitor', () => console.error(`${running}\nit, or a case just before it, crashed`));
process.on('exit', removeTempFolders);

const options = readOptions();
const watchdog = startWatchdog();
console.log(`seed ${options.seed}`);
for (const name of options.target) {
  if ((await fuzz(name, options, options.seconds / options.target.length, watchdog)) > 0) process.exitCode = 1;
}
await watchdog.terminate();
