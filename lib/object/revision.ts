import { ID_LENGTH, isHex, type ObjectFormat, type ObjectId, toBinsha } from './id.js';

/** A repository, or `{ objects }` for a database alone, which has no refs to resolve. */
export interface RevisionSource {
  readonly objects: { readonly objectFormat: ObjectFormat };
  resolve?(revision: string): Promise<string>;
}

/** The id, in lower-case hex, of a full id or of a revision such as `main~2`. A full id is not looked up. */
export async function idOf(source: RevisionSource, revision: ObjectId): Promise<string> {
  const { objectFormat } = source.objects;
  const isName = typeof revision === 'string' && !(revision.length === 2 * ID_LENGTH[objectFormat] && isHex(revision));
  return isName && source.resolve ? source.resolve(revision) : toBinsha(revision, objectFormat).toString('hex');
}
