import type { GitConfig } from '../../gitdir/config/config.js';
import { valuesOf } from '../../gitdir/config/values.js';
import { isUnder, withoutTrailingSlashes } from '../hidden-refs.js';
import type { Session } from '../session.js';
import { keepAliveOf } from '../settings.js';
import { type FsckSettings, readFsckSettings } from './fsck-settings.js';
import type { PushCommand } from './request.js';

export type DenyAction = 'refuse' | 'warn' | 'ignore' | 'updateinstead';

/** The `receive.*` settings, under git's names. */
export interface ReceiveSettings {
  readonly denyDeletes: boolean;
  readonly denyNonFastForwards: boolean;
  readonly denyCurrentBranch: DenyAction;
  readonly denyDeleteCurrent: DenyAction;
  readonly shallowUpdate: boolean;
  readonly updateServerInfo: boolean;
  /** Bytes in the pack. */
  readonly maxInputSize: number;
  /** Milliseconds. */
  readonly keepAlive: number;
  /** `undefined` if fsck is disabled. */
  readonly fsck: FsckSettings | undefined;
  /** Whether git would hand the command to the proc-receive hook, and not write the ref. */
  readonly isForProcReceive: (command: PushCommand) => boolean;
}

/** Reads them all at once, so that a bad value stops a push before it has begun. */
export function readReceiveSettings(session: Session): ReceiveSettings {
  const { config } = session;
  const maxInputSize = config?.getInteger('receive.maxinputsize') ?? 0;
  return {
    denyDeletes: config?.getBoolean('receive.denydeletes') ?? false,
    denyNonFastForwards: config?.getBoolean('receive.denynonfastforwards') ?? false,
    denyCurrentBranch: denyAction(config, 'receive.denycurrentbranch'),
    denyDeleteCurrent: denyAction(config, 'receive.denydeletecurrent'),
    shallowUpdate: config?.getBoolean('receive.shallowupdate') ?? false,
    updateServerInfo: config?.getBoolean('receive.updateserverinfo') ?? false,
    maxInputSize: maxInputSize > 0 ? maxInputSize : Infinity,
    keepAlive: keepAliveOf(config, 'receive'),
    fsck: readFsckSettings(session),
    isForProcReceive: procReceiveRefs(config),
  };
}

function denyAction(config: GitConfig | undefined, key: string): DenyAction {
  const word = config?.find(key)?.value?.toLowerCase() ?? '';
  if (['refuse', 'warn', 'ignore', 'updateinstead'].includes(word)) return word as DenyAction;
  return (config?.getBoolean(key) ?? true) ? 'refuse' : 'ignore';
}

/** A value is a prefix, perhaps after letters and a colon: `a`dd, `m`odify, `d`elete, and `!` for all other refs. */
function procReceiveRefs(config: GitConfig | undefined): (command: PushCommand) => boolean {
  const rules = valuesOf(config, 'receive.procreceiverefs').map((value) => {
    const [, letters = 'amd', prefix = ''] = /^(?:([^:]*):)?(.*)$/s.exec(value)!;
    return { letters, prefix: withoutTrailingSlashes(prefix) };
  });
  return ({ name, before, after }) => {
    const letter = before === null ? 'a' : after === null ? 'd' : 'm';
    return rules.some(
      ({ letters, prefix }) => letters.includes(letter) && isUnder(name, prefix) !== letters.includes('!'),
    );
  };
}
