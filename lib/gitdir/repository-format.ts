import { UnsupportedOperation } from '../object/errors.js';
import { isObjectFormat, type ObjectFormat } from '../object/id.js';
import type { GitConfig } from './config/config.js';

export interface RepositoryFormat {
  readonly objectFormat: ObjectFormat;
  /** `files`, or whatever else `extensions.refStorage` names. Objects are read the same way under any. */
  readonly refStorage: string;
}

/** Extensions that git honours under version 0 too. None changes how an object is read. */
const ANY_VERSION = ['noop', 'partialclone', 'preciousobjects', 'worktreeconfig'];
const VERSION_1_ONLY = [
  'compatobjectformat',
  'noop-v1',
  'objectformat',
  'refstorage',
  'relativeworktrees',
  'submodulepathconfig',
];

const ORIGINAL_FORMAT: RepositoryFormat = { objectFormat: 'sha1', refStorage: 'files' };

export function formatVersionOf(config: GitConfig): number | undefined {
  return config.getInteger('core.repositoryformatversion');
}

/** Checks the format version and the extensions as git does, and refuses a repository that might be misread. */
export function checkRepositoryFormat(config: GitConfig): RepositoryFormat {
  const refuse = (what: string): never => {
    throw new UnsupportedOperation(`${config.file} ${what}`);
  };
  const version = formatVersionOf(config);
  // Without a version, git takes no notice of any extension.
  if (version === undefined || version < 0) return ORIGINAL_FORMAT;
  if (version > 1) refuse(`sets repository format version ${version}; only 0 and 1 are supported`);

  for (const extension of extensionsOf(config)) {
    if (version === 0 && VERSION_1_ONLY.includes(extension))
      refuse(`sets extensions.${extension}, which needs core.repositoryformatversion = 1`);
  }
  const unknown = version === 1 ? unknownExtensionOf(config) : undefined;
  if (unknown !== undefined) refuse(`sets the unknown repository extension '${unknown}'`);

  const objectFormat = config.getString('extensions.objectformat') ?? ORIGINAL_FORMAT.objectFormat;
  if (!isObjectFormat(objectFormat)) return refuse(`sets the unknown object format '${objectFormat}'`);
  return { objectFormat, refStorage: config.getString('extensions.refstorage') ?? ORIGINAL_FORMAT.refStorage };
}

export function unknownExtensionOf(config: GitConfig): string | undefined {
  return extensionsOf(config).find((name) => !ANY_VERSION.includes(name) && !VERSION_1_ONLY.includes(name));
}

function extensionsOf(config: GitConfig): string[] {
  return config.ownEntries.flatMap(({ key }) => /^extensions\.(.*)/s.exec(key)?.[1] ?? []);
}
