/**
 * The faults that git's fsck finds in objects, by the ids that `fsck.<msg-id>` uses, with their default severities
 * (fsck-msgids in git's manual).
 */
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
  /** The faults that count. */
  readonly errors: ReadonlySet<FsckId>;
  /** In bytes. Default 4096. */
  readonly maxNameLength?: number | undefined;
  /** Is called for each such entry of a tree. */
  readonly onCheckedFile?: ((file: CheckedFile, hexsha: string) => void) | undefined;
}

export function idsOfSeverity(...severities: FsckSeverity[]): Set<FsckId> {
  return new Set(severities.flatMap((severity): readonly FsckId[] => MESSAGE_IDS[severity]));
}

/** The message for a fault, or `undefined` if the rules let it pass. */
export function describeFault({ errors }: FsckRules, id: FsckId, text: string): string | undefined {
  return errors.has(id) ? `${text} (${id})` : undefined;
}
