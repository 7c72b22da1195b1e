import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { nodeScript, type ProcessOptions } from './contestants.js';
import type { Task } from './drivers/tasks.js';
import { SOURCE } from './paths.js';
import type { Command, Contestant } from './workload.js';

interface Installed {
  readonly version: string;
  command(args: readonly string[], processOptions: ProcessOptions): Command;
}

/** An installed library, or a hint on how to install it. */
type Finder = () => Installed | string;

const MODULES = path.join(SOURCE, 'node_modules');
const NPM_INSTALL_HINT = 'run npm ci --prefix perf';

const FINDERS: Readonly<Record<string, Finder>> = {
  'isomorphic-git': () => findPackage('isomorphic-git', 'isomorphic-git'),
  tsgit: () => findPackage('@scolladon/tsgit', 'tsgit', 22),
  'simple-git': () => findPackage('@napi-rs/simple-git', 'simple-git'),
  'python-gitdb': () => findPythonModule('gitdb'),
  pygit2: () => findPythonModule('pygit2'),
};

export const PEER_NAMES = Object.keys(FINDERS);

const found = new Map<string, Installed | string>();

/** Every other library, doing one of the tasks of `drivers/tasks.ts`. */
export function peers(args: readonly [Task, ...string[]], processOptions: ProcessOptions): Contestant[] {
  return PEER_NAMES.map((name) => {
    const peer = found.get(name) ?? FINDERS[name]!();
    found.set(name, peer);
    return {
      name,
      role: 'peer',
      command: typeof peer === 'string' ? { missing: peer } : peer.command(args, processOptions),
    };
  });
}

/** The versions of the peers that some row has found. */
export function peerVersions(): Record<string, string> {
  return Object.fromEntries(
    [...found].flatMap(([name, peer]) => (typeof peer === 'string' ? [] : [[name, peer.version]])),
  );
}

function findPackage(name: string, driver: string, minNodeVersion = 0): Installed | string {
  const manifest = path.join(MODULES, name, 'package.json');
  const node =
    parseInt(process.versions.node) >= minNodeVersion ? process.execPath : path.join(MODULES, 'node/bin/node');
  if (!fs.existsSync(manifest)) return NPM_INSTALL_HINT;
  if (!fs.existsSync(node)) return `needs Node ${minNodeVersion}: ${NPM_INSTALL_HINT}`;
  const { version } = JSON.parse(fs.readFileSync(manifest, 'utf8')) as { version: string };
  return { version, command: (args, processOptions) => nodeScript(`drivers/${driver}.js`, args, processOptions, node) };
}

function findPythonModule(name: string): Installed | string {
  // Debian's packages serve the system's Python, which need not be the first on the path.
  for (const python of ['python3', '/usr/bin/python3']) {
    const probe = `import sys, ${name}; print(${name}.__version__); print(sys.executable)`;
    const { status, stdout } = spawnSync(python, ['-c', probe], { encoding: 'utf8' });
    if (status !== 0) continue;
    const [version, program] = stdout.split(/\r?\n/) as [string, string];
    const script = path.join(SOURCE, 'drivers/python.py');
    return {
      version,
      command: (args, processOptions) => ({ program, args: [script, name, ...args], ...processOptions }),
    };
  }
  return `install python3-${name}`;
}
