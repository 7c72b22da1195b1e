import path from 'node:path';
import { BUILT } from './paths.js';
import type { Command, Contestant } from './workload.js';

export type ProcessOptions = Pick<Command, 'cwd' | 'input'>;

export function gitCommand(args: readonly string[], processOptions: ProcessOptions): Contestant {
  return { name: 'git', role: 'baseline', command: { program: 'git', args, ...processOptions } };
}

export function ourCommand(args: readonly string[], processOptions: ProcessOptions): Contestant {
  return {
    name: 'gitdb-ts command',
    role: 'ours',
    command: nodeScript('../bundle/lib/cli/main.js', args, processOptions),
  };
}

/** Git and `gitdb` with the same arguments. */
export function bothCommands(args: readonly string[], processOptions: ProcessOptions): Contestant[] {
  return [gitCommand(args, processOptions), ourCommand(args, processOptions)];
}

/** A program in `drivers/` that uses the library. */
export function ourLibrary(driver: string, args: readonly string[], processOptions: ProcessOptions): Contestant {
  return { name: 'gitdb-ts library', role: 'ours', command: nodeScript(`drivers/${driver}.js`, args, processOptions) };
}

export function nodeScript(
  script: string,
  args: readonly string[],
  processOptions: ProcessOptions,
  node = process.execPath,
): Command {
  return { program: node, args: [path.join(BUILT, script), ...args], ...processOptions };
}
