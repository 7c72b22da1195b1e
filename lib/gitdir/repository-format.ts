import { UnsupportedOperation } from '../object/errors.js';
import { isObjectFormat, type ObjectFormat } from '../object/id.js';
import type { GitConfig } from './config/config.js';

export interface RepositoryFormat {
  readonly objectFormat: ObjectFormat;
  /** `files`, or whatever else `extensions.refStorage` names. Objects are read the same way under any. */
  readonly refStorage: string;
}

/** Extensions that git honours under version 0 too. None changes how an object is read. */
const V0_EXTENSIONS = ['noop', 'partialclone', 'preciousobjects', 'worktreeconfig'];
const V1_ONLY_EXTENSIONS = [
  'compatobjectformat',
  'noop-v1',
  'objectformat',
  'refstorage',
  'relativeworktrees',
  'submodulepathconfig',
];

const DEFAULT_FORMAT: RepositoryFormat = { objectFormat: 'sha1', refStorage: 'files' };

export function formatVersionOf(config: GitConfig): number | undefined {
  return config.getInteger('core.repositoryformatversion');
}

/** Checks the format version and the extensions as git does, and refuses a repository that might be misread. */
export function checkRepositoryFormat(config: GitConfig): RepositoryFormat {
  const refuse = (what: string): never => {
    throw new UnsupportedOperation(`${config.file} ${what}`);
  };
  const version = formatVersionOf(config);
  // Without a version, git ignores all extensions.
  if (version === undefined || version < 0) return DEFAULT_FORMAT;
  if (version > 1) refuse(`sets repository format version ${version}; only 0 and 1 are supported`);

  for (const extension of extensionsOf(config)) {
    if (version === 0 && V1_ONLY_EXTENSIONS.includes(extension))
      refuse(`sets extensions.${extension}, which needs core.repositoryformatversion = 1`);
  }
  const unknown = version === 1 ? unknownExtensionOf(config) : undefined;
  if (unknown !== undefined) refuse(`sets the unknown repository extension '${unknown}'`);

  const objectFormat = config.getString('extensions.objectformat') ?? DEFAULT_FORMAT.objectFormat;
  if (!isObjectFormat(objectFormat)) return refuse(`sets the unknown object format '${objectFormat}'`);
  return { objectFormat, refStorage: config.getString('extensions.refstorage') ?? DEFAULT_FORMAT.refStorage };
}

export function unknownExtensionOf(config: GitConfig): string | undefined {
  return extensionsOf(config).find((name) => !V0_EXTENSIONS.includes(name) && !V1_ONLY_EXTENSIONS.includes(name));
}

function extensionsOf(config: GitConfig): string[] {
  return config.localEntries.flatMap(({ key }) => /^extensions\.(.*)/s.exec(key)?.[1] ?? []);
}
