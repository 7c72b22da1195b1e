import path from 'node:path';
import type { GitConfig } from '../../gitdir/config/config.js';
import { Permissions } from '../../gitdir/permissions.js';
import { isFolder, realPath } from '../../gitdir/small-files.js';
import { BadName } from '../../object/errors.js';
import { ID_LENGTH, toBinsha } from '../../object/id.js';
import type { Resources } from '../../pack/resources.js';
import { buildPack } from '../../pack/write/build-pack.js';
import { ObjectList } from '../../pack/write/object-list.js';
import { MAX_DEPTH, MAX_WINDOW_MEMORY, type PackOptions, settingsOf } from '../../pack/write/options.js';
import { borrowing } from '../../pack/write/pack-output.js';
import type { Repository } from '../../repo/repository.js';
import { defineCommand, parseCount, UsageError, withRepository } from '../command.js';
import { inputLines } from '../io/input.js';
import { interruptibly } from '../io/interrupt.js';
import { withProgress } from '../io/progress.js';

function readObjectList(resources: Resources): ObjectList {
  const { format } = resources;
  const list = new ObjectList(resources);
  const digits = 2 * ID_LENGTH[format];
  for (const lines of inputLines(true)) {
    for (const line of lines) {
      // `rev-list --objects-edge` names commits that the receiver has. They are optional delta bases, so only validate
      // them.
      if (line.startsWith('-')) toBinsha(line.slice(1, 1 + digits), format);
      else if (line.length <= digits || line[digits] === ' ' || line[digits] === '\t')
        list.addWithPath(line.slice(0, digits), line, digits + 1);
      else throw new BadName(line, `a line is a full ${format} id, and then perhaps a space and a path`);
    }
  }
  return list;
}

function withConfig(fromFlags: PackOptions, config: GitConfig | undefined): PackOptions {
  const depth = fromFlags.depth ?? config?.getInteger('pack.depth');
  const level = config?.getInteger('pack.compression') ?? config?.getInteger('core.compression');
  const memory = config?.getInteger('pack.windowmemory');
  return {
    window: fromFlags.window ?? config?.getInteger('pack.window'),
    depth: depth && Math.min(depth, MAX_DEPTH),
    // In git, a window memory of 0 means no limit, and a level of -1 means the default.
    windowMemory: memory ? Math.min(memory, MAX_WINDOW_MEMORY) : undefined,
    level: level === -1 ? undefined : level,
  };
}

/** Git resolves the base name against the top of the work tree or, outside one, against the folder of `-C`. */
function baseFolder({ layout }: Repository, location: string): string {
  if (!layout || !isFolder(location)) return '.';
  return path.resolve(realPath('.', location) ?? location, (layout.prefix ?? '').replace(/[^/]+/g, '..'));
}

export default defineCommand({
  help: `usage: gitdb pack-objects [<options>] (--stdout | <base name>)

Packs the objects that standard input lists, as 'git rev-list --objects' does: on each line an id, and perhaps a path.
Writes <base name>-<checksum>.pack and .idx, and prints the checksum.

  --stdout          write the pack alone, to standard output
  --window <count>  how many objects each is tried against as a delta (default: pack.window, or 10)
  --depth <count>   the longest chain of deltas (default: pack.depth, or 50)
  --no-reuse-delta  search for every delta afresh, instead of copying those that are stored
  -q, --quiet       show no progress
`,
  options: {
    stdout: { type: 'boolean' },
    window: { type: 'string' },
    depth: { type: 'string' },
    'no-reuse-delta': { type: 'boolean' },
    // Accepted for compatibility: offset deltas are always on.
    'delta-base-offset': { type: 'boolean' },
    quiet: { type: 'boolean', short: 'q' },
  },

  async run(flags, [baseName, ...others], context) {
    if (others.length > 0 || (baseName === undefined) !== (flags.stdout === true)) {
      throw new UsageError('pack-objects takes --stdout or one base name');
    }
    const fromFlags = { window: parseCount('--window', flags.window), depth: parseCount('--depth', flags.depth) };
    const withOptionalProgress: typeof withProgress = flags.quiet ? (work) => work() : withProgress;

    await withRepository(context, async (repo) => {
      const { objects: db, layout } = repo;
      const options = { ...withConfig(fromFlags, layout?.config), reuseDeltas: !flags['no-reuse-delta'] };
      const list = readObjectList(db.resources);
      if (baseName === undefined) {
        const send = borrowing((chunk) => context.out.bytes(chunk));
        await withOptionalProgress((onProgress) =>
          buildPack(db, list, send, settingsOf({ ...options, onProgress }), false),
        );
        return;
      }
      const { createPack } = await import('../../pack/write/create-pack.js');
      // With the dash, a base name that ends in a slash keeps its folder.
      const { dir, base } = path.parse(path.resolve(baseFolder(repo, context.location), `${baseName}-`));
      const files = { prefix: base.slice(0, -1), sharing: layout && Permissions.of(layout.config) };
      const { checksum } = await interruptibly((signal) =>
        withOptionalProgress((onProgress) => createPack(db, list, dir, { ...options, ...files, signal, onProgress })),
      );
      context.out.text(`${checksum}\n`);
    });
  },
});
