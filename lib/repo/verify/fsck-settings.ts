import fs from 'node:fs';
import { wrapIOError } from '../../../streams/fs/files.js';
import type { GitConfig } from '../../gitdir/config/config.js';
import { pathsOf } from '../../gitdir/config/values.js';
import { CorruptObject } from '../../object/errors.js';
import { FSCK_SEVERITIES, type FsckId, type FsckRules, idsOfSeverity } from '../../object/fsck/messages.js';
import { ID_LENGTH, isHex } from '../../object/id.js';
import type { Repository } from '../repository.js';

export interface ConfiguredFsckRules extends FsckRules {
  /** `skipList`: the objects whose fsck findings are ignored, in hex. */
  readonly skipList: ReadonlySet<string>;
}

/**
 * Git's strict rules, as `receive.fsck.*` or `fetch.fsck.*` changes them.
 *
 * @param allowed Findings that are no errors unless the config says so.
 */
export function readFsckRules(
  repo: Repository,
  config: GitConfig | undefined,
  section: 'receive' | 'fetch',
  allowed: readonly FsckId[] = [],
): ConfiguredFsckRules {
  const errors = idsOfSeverity('fatal', 'error', 'warn');
  for (const id of allowed) errors.delete(id);
  if (!config) return { errors, skipList: new Set() };
  const maxNameLength = applySeverities(config, section, errors);
  const digits = 2 * ID_LENGTH[repo.objects.objectFormat];
  const files = repo.layout ? pathsOf(config, `${section}.fsck.skiplist`, repo.layout) : [];
  return { errors, maxNameLength, skipList: new Set(files.flatMap((file) => readSkipList(section, file, digits))) };
}

/** Applies each `<section>.fsck.<msg-id>`. Returns the length limit given for largePathname, as in `warn:1024`. */
function applySeverities(config: GitConfig, section: string, errors: Set<FsckId>): number | undefined {
  let maxNameLength;
  for (const [id, defaultSeverity] of FSCK_SEVERITIES) {
    const entry = config.find(`${section}.fsck.${id.toLowerCase()}`);
    if (!entry) continue;
    const [, severity, length] = /^(error|warn|ignore)(?::(\d+))?$/.exec(entry.value ?? '') ?? [];
    if (!severity || (length && id !== 'largePathname') || (defaultSeverity === 'fatal' && severity !== 'error')) {
      throw new CorruptObject(entry.file, entry.offset, `${section}.fsck.${id} cannot be '${entry.value ?? ''}'`);
    }
    if (severity === 'error') errors.add(id);
    else errors.delete(id);
    if (length) maxNameLength = Number(length);
  }
  return maxNameLength;
}

function readSkipList(section: string, file: string, digits: number): string[] {
  const lines = wrapIOError('read', file, () => fs.readFileSync(file, 'latin1')).split('\n');
  const ids = lines.flatMap((line) => line.replace(/#.*/s, '').trim().toLowerCase() || []);
  const bad = ids.find((id) => id.length !== digits || !isHex(id));
  if (bad !== undefined) throw new CorruptObject(file, 0, `${section}.fsck.skipList takes whole ids, not '${bad}'`);
  return ids;
}
