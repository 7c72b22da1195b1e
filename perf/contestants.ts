import path from 'node:path';
import { BUILT } from './paths.js';
import type { Command, Contestant } from './workload.js';

export type Place = Pick<Command, 'cwd' | 'input'>;

export function gitCommand(args: readonly string[], place: Place): Contestant {
  return { name: 'git', role: 'baseline', command: { program: 'git', args, ...place } };
}

export function ourCommand(args: readonly string[], place: Place): Contestant {
  return { name: 'gitdb-ts command', role: 'ours', command: nodeScript('../bundle/lib/cli/main.js', args, place) };
}

/** Git and `gitdb` with the same arguments. */
export function bothCommands(args: readonly string[], place: Place): Contestant[] {
  return [gitCommand(args, place), ourCommand(args, place)];
}

/** A program in `drivers/` that uses the library. */
export function ourLibrary(driver: string, args: readonly string[], place: Place): Contestant {
  return { name: 'gitdb-ts library', role: 'ours', command: nodeScript(`drivers/${driver}.js`, args, place) };
}

export function nodeScript(script: string, args: readonly string[], place: Place, node = process.execPath): Command {
  return { program: node, args: [path.join(BUILT, script), ...args], ...place };
}
