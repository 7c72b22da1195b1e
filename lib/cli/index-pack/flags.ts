import type { GitConfig } from '../../gitdir/config/config.js';
import { UnsupportedOperation } from '../../object/errors.js';
import { FSCK_SEVERITIES, type FsckRules, idsOfSeverity } from '../../object/fsck/messages.js';
import { LARGE_OFFSET } from '../../pack/format/idx.js';
import type { IndexForm } from '../../pack/format/idx-writer.js';
import { UsageError } from '../command.js';

export const OPTIONS = {
  o: { type: 'string' },
  v: { type: 'boolean' },
  stdin: { type: 'boolean' },
  'fix-thin': { type: 'boolean' },
  verify: { type: 'boolean' },
  strict: { type: 'string' },
  'fsck-objects': { type: 'string' },
  'check-self-contained-and-connected': { type: 'boolean' },
  keep: { type: 'string' },
  promisor: { type: 'string' },
  'rev-index': { type: 'boolean' },
  'no-rev-index': { type: 'boolean' },
  'index-version': { type: 'string' },
  threads: { type: 'string' },
  'object-format': { type: 'string' },
  'max-input-size': { type: 'string' },
  'max-pack-size': { type: 'string' },
  'max-objects': { type: 'string' },
  'max-object-size': { type: 'string' },
  'max-expanded-size': { type: 'string' },
} as const;

/** @param version The value of `--index-version`: `<version>[,<offset>]`. */
export function parseIndexForm(
  version: string | undefined,
  reverseIndex: boolean | undefined,
  config: GitConfig | undefined,
): IndexForm {
  reverseIndex ??= config?.getBoolean('pack.writereverseindex');
  if (version === undefined) {
    const configured = config?.getInteger('pack.indexversion') ?? 2;
    if (configured === 1 || configured === 2) return { version: configured, reverseIndex };
    throw new UnsupportedOperation(`pack.indexVersion must be 1 or 2, not ${configured}`);
  }
  const [, digit, offset] = /^([12])(?:,(0|[1-9]\d*|0x[\da-f]+))?$/i.exec(version) ?? [];
  if (!digit || Number(offset) >= LARGE_OFFSET) {
    throw new UsageError(
      `--index-version takes 1 or 2, and perhaps a comma and an offset under 2^31, not '${version}'`,
    );
  }
  return { version: Number(digit), maxSmallOffset: offset === undefined ? undefined : Number(offset), reverseIndex };
}

/** @param lists The values of `--strict` and `--fsck-objects`, such as `missingEmail=ignore,badTagName=error`. */
export function parseFsckRules(lists: readonly string[]): FsckRules {
  const errors = idsOfSeverity('fatal', 'error', 'warn');
  for (const setting of lists.flatMap((list) => list.split(/[ ,|]/)).filter(Boolean)) {
    const [, name = '', severity] = /^(\w+)[=:](error|warn|ignore)$/.exec(setting) ?? [];
    const [id, defaultSeverity] =
      [...FSCK_SEVERITIES].find(([each]) => each.toLowerCase() === name.toLowerCase()) ?? [];
    if (!id) throw new UsageError(`'${setting}' is not one of fsck's message ids with =error, =warn or =ignore`);
    if (severity === 'error') errors.add(id);
    else if (defaultSeverity === 'fatal') throw new UsageError(`${id} is always an error`);
    else errors.delete(id);
  }
  return { errors };
}
