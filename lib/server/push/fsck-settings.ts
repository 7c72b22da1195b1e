import fs from 'node:fs';
import { wrapIOError } from '../../../streams/fs/files.js';
import type { GitConfig } from '../../gitdir/config/config.js';
import { CorruptObject } from '../../object/errors.js';
import { FSCK_SEVERITIES, type FsckId, type FsckRules, idsOfSeverity } from '../../object/fsck/messages.js';
import { ID_LENGTH, isHex } from '../../object/id.js';
import type { Session } from '../session.js';
import { pathsOf } from '../settings.js';

/** Harmless warnings that are common in old histories. */
const LEGACY_WARNINGS: readonly FsckId[] = ['largePathname', 'nulInCommit', 'zeroPaddedFilemode'];

export interface FsckSettings extends FsckRules {
  /** Whether the config enables `fsckObjects`. If not, the server's default applies, which allows `LEGACY_WARNINGS`. */
  readonly isRequired: boolean;
  /** `receive.fsck.skipList`: the objects whose fsck findings are ignored, in hex. */
  readonly skipList: ReadonlySet<string>;
}

export function readFsckSettings({ repo, config, options }: Session): FsckSettings | undefined {
  const configured = config?.getBoolean('receive.fsckobjects') ?? config?.getBoolean('transfer.fsckobjects');
  const isRequired = configured === true;
  if (!isRequired && !(options.fsck ?? configured ?? true)) return undefined;
  const errors = idsOfSeverity('fatal', 'error', 'warn');
  if (!isRequired) for (const id of LEGACY_WARNINGS) errors.delete(id);
  if (!config) return { errors, isRequired, skipList: new Set() };

  const maxNameLength = applySeverities(config, errors);
  const digits = 2 * ID_LENGTH[repo.objects.objectFormat];
  const files = repo.layout ? pathsOf(config, 'receive.fsck.skiplist', repo.layout) : [];
  return { errors, maxNameLength, isRequired, skipList: new Set(files.flatMap((file) => readSkipList(file, digits))) };
}

/** Applies each `receive.fsck.<msg-id>`. Returns the length limit given for largePathname, as in `warn:1024`. */
function applySeverities(config: GitConfig, errors: Set<FsckId>): number | undefined {
  let maxNameLength;
  for (const [id, defaultSeverity] of FSCK_SEVERITIES) {
    const entry = config.find(`receive.fsck.${id.toLowerCase()}`);
    if (!entry) continue;
    const [, severity, length] = /^(error|warn|ignore)(?::(\d+))?$/.exec(entry.value ?? '') ?? [];
    if (!severity || (length && id !== 'largePathname') || (defaultSeverity === 'fatal' && severity !== 'error')) {
      throw new CorruptObject(entry.file, entry.offset, `receive.fsck.${id} cannot be '${entry.value ?? ''}'`);
    }
    if (severity === 'error') errors.add(id);
    else errors.delete(id);
    if (length) maxNameLength = Number(length);
  }
  return maxNameLength;
}

function readSkipList(file: string, digits: number): string[] {
  const lines = wrapIOError('read', file, () => fs.readFileSync(file, 'latin1')).split('\n');
  const ids = lines.flatMap((line) => line.replace(/#.*/s, '').trim().toLowerCase() || []);
  const bad = ids.find((id) => id.length !== digits || !isHex(id));
  if (bad !== undefined) throw new CorruptObject(file, 0, `receive.fsck.skipList takes whole ids, not '${bad}'`);
  return ids;
}
