import type { FsckId } from '../../object/fsck/messages.js';
import { type ConfiguredFsckRules, readFsckRules } from '../../repo/verify/fsck-settings.js';
import { Refusal } from '../errors.js';
import type { Session } from '../session.js';

/** Harmless warnings that are common in old histories. */
const LEGACY_WARNINGS: readonly FsckId[] = ['largePathname', 'nulInCommit', 'zeroPaddedFilemode'];

export interface FsckSettings extends ConfiguredFsckRules {
  /** Whether the config enables `fsckObjects`. If not, the server's default applies, which allows `LEGACY_WARNINGS`. */
  readonly isRequired: boolean;
}

export function readFsckSettings({ repo, config, options }: Session): FsckSettings | undefined {
  const configured = config?.getBoolean('receive.fsckobjects') ?? config?.getBoolean('transfer.fsckobjects');
  const isRequired = configured === true;
  if (!isRequired && !(options.fsck ?? configured ?? true)) return undefined;
  return { ...readFsckRules(repo, config, 'receive', isRequired ? [] : LEGACY_WARNINGS), isRequired };
}

/** @param settings Given if it is they that refuse the object. */
export function fsckRefusal(fault: string, settings: FsckSettings | undefined): Refusal {
  if (!settings) return new Refusal(fault);
  const advice = settings.isRequired
    ? 'this repository sets receive.fsckObjects or transfer.fsckObjects, which --no-fsck does not override'
    : 'a server that runs with --no-fsck (the option fsck: false) accepts it';
  return new Refusal(`${fault}; ${advice}`);
}
