import { toByteString } from '../../../streams/bytes/byte-string.js';
import { COLOURS, DEFAULT_STYLE, NO_COLOURS, type PatchStyle } from '../../diff/patch/style.js';
import type { RenameOptions } from '../../diff/tree/renames.js';
import type { GitConfig } from '../../gitdir/config/config.js';
import type { Environment } from '../../gitdir/environment.js';
import { InvalidArgument } from '../../object/errors.js';
import type { Repository } from '../../repo/repository.js';
import { abbreviator } from '../format/abbreviate.js';
import { pathQuoter } from '../format/tree-listing.js';
import { wantsColour } from '../io/colour.js';
import { terminalWidth } from '../io/terminal.js';
import type { DiffRequest } from './flags.js';
import type { StatLimits } from './stat-chart.js';

/** The flags, completed from git's config. */
export interface DiffSettings {
  readonly style: PatchStyle;
  /** `undefined` if renames are not looked for. */
  readonly renames: RenameOptions | undefined;
  readonly maxFileSize: number | undefined;
  readonly statLimits: StatLimits;
}

export function diffSettings(repo: Repository, env: Environment, request: DiffRequest): DiffSettings {
  const config = repo.layout?.config;
  const prefix = (key: string, fallback: string): string =>
    config?.getBoolean('diff.noprefix') ? '' : toByteString(config?.getString(key) ?? fallback);
  const [width, nameWidth, fileCount] = request.statLimits;
  const findsRenames = request.findsRenames ?? configuresRenames(config);
  return {
    style: {
      context: request.context ?? countIn(config, 'diff.context') ?? DEFAULT_STYLE.context,
      interHunkContext: countIn(config, 'diff.interhunkcontext') ?? 0,
      indentHeuristic: config?.getBoolean('diff.indentheuristic') ?? true,
      suppressBlankEmpty: config?.getBoolean('diff.suppressblankempty') ?? false,
      beforePrefix: prefix('diff.srcprefix', DEFAULT_STYLE.beforePrefix),
      afterPrefix: prefix('diff.dstprefix', DEFAULT_STYLE.afterPrefix),
      palette: wantsColour(env, config, request.colour, 'color.diff') ? COLOURS : NO_COLOURS,
      quote: pathQuoter(repo),
      abbreviate: request.fullIndex ? DEFAULT_STYLE.abbreviate : abbreviator(repo, request.abbrev ?? 'auto'),
    },
    renames: findsRenames
      ? { threshold: request.renameThreshold, limit: config?.getInteger('diff.renamelimit') }
      : undefined,
    maxFileSize: countIn(config, 'core.bigfilethreshold'),
    statLimits: {
      width: width || terminalWidth(env),
      nameWidth: nameWidth || countIn(config, 'diff.statnamewidth') || Infinity,
      graphWidth: countIn(config, 'diff.statgraphwidth') || Infinity,
      fileCount: fileCount || Infinity,
    },
  };
}

/** `copies` finds renames, and no copies. */
function configuresRenames(config: GitConfig | undefined): boolean {
  const value = config?.findAll('diff.renames').at(-1)?.value;
  return /^cop(y|ies)$/i.test(value ?? '') || (config?.getBoolean('diff.renames') ?? true);
}

function countIn(config: GitConfig | undefined, key: string): number | undefined {
  const count = config?.getInteger(key);
  if (count !== undefined && count < 0) throw new InvalidArgument(`${key} must not be negative`);
  return count;
}
