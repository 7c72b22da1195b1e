/** Git's fsck message ids, as used in `fsck.<msg-id>`, by default severity (fsck-msgids in git's manual). */
const MESSAGE_IDS = {
  fatal: ['nulInHeader', 'unterminatedHeader'],
  error: [
    ...['missingTree', 'badTreeSha1', 'badParentSha1', 'missingAuthor', 'multipleAuthors', 'missingCommitter'],
    ...['missingObject', 'badObjectSha1', 'missingTypeEntry', 'badType', 'missingTagEntry'],
    ...['missingNameBeforeEmail', 'missingEmail', 'badName', 'missingSpaceBeforeEmail', 'badEmail'],
    ...['missingSpaceBeforeDate', 'badDate', 'zeroPaddedDate', 'badDateOverflow', 'badTimezone'],
    ...['badTree', 'duplicateEntries', 'treeNotSorted'],
    ...['gitmodulesSymlink', 'gitmodulesMissing', 'gitmodulesBlob', 'gitmodulesLarge'],
    ...['gitmodulesName', 'gitmodulesPath', 'gitmodulesUpdate', 'gitmodulesUrl'],
    ...['gitattributesMissing', 'gitattributesBlob', 'gitattributesLarge', 'gitattributesLineLength'],
  ],
  warn: [
    ...['fullPathname', 'hasDot', 'hasDotdot', 'hasDotgit', 'nullSha1'],
    ...['largePathname', 'nulInCommit', 'zeroPaddedFilemode'],
  ],
  info: [
    ...['badFilemode', 'badTagName', 'missingTaggerEntry', 'gitmodulesParse'],
    ...['gitattributesSymlink', 'gitignoreSymlink', 'mailmapSymlink'],
  ],
  ignore: ['extraHeaderEntry'],
} as const;

export type FsckSeverity = keyof typeof MESSAGE_IDS;
export type FsckId = (typeof MESSAGE_IDS)[FsckSeverity][number];

export const FSCK_SEVERITIES: ReadonlyMap<FsckId, FsckSeverity> = new Map(
  Object.entries(MESSAGE_IDS).flatMap(([severity, ids]) => ids.map((id) => [id, severity as FsckSeverity] as const)),
);

/** Files whose content fsck checks too. */
export type CheckedFile = 'gitmodules' | 'gitattributes';

export interface FsckRules {
  /** The message ids that are treated as errors. */
  readonly errors: ReadonlySet<FsckId>;
  /** In bytes. Default 4096. */
  readonly maxNameLength?: number | undefined;
  /** Called for each `.gitmodules` or `.gitattributes` entry of a tree, so that the caller can check the blob. */
  readonly onCheckedFile?: ((file: CheckedFile, hexsha: string) => void) | undefined;
}

export function idsOfSeverity(...severities: FsckSeverity[]): Set<FsckId> {
  return new Set(severities.flatMap((severity): readonly FsckId[] => MESSAGE_IDS[severity]));
}

/** Formats an fsck finding. Returns `undefined` if the rules do not treat it as an error. */
export function describeFault({ errors }: FsckRules, id: FsckId, text: string): string | undefined {
  return errors.has(id) ? `${text} (${id})` : undefined;
}
