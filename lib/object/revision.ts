import { isBytes, isPromise } from '../../streams/realms.js';
import { BadName } from './errors.js';
import { describeId, ID_LENGTH, isHex, type ObjectFormat, type ObjectId, toBinsha } from './id.js';

/** A repository, or `{ objects }` for a database alone, which has no refs to resolve. */
export interface RevisionSource {
  readonly objects: { readonly objectFormat: ObjectFormat };
  resolve?(revision: string): Promise<string>;
}

/** The id, in lower-case hex, of a full id or of a revision such as `main~2`. A full id is not looked up. */
export async function idOf(source: RevisionSource, revision: ObjectId): Promise<string> {
  if (typeof revision !== 'string' && !isBytes(revision)) {
    const advice = isPromise(revision) ? 'await it first' : "a revision is a string such as 'HEAD', or an id";
    throw new BadName(describeId(revision), advice);
  }
  const { objectFormat } = source.objects;
  const isName = typeof revision === 'string' && !(revision.length === 2 * ID_LENGTH[objectFormat] && isHex(revision));
  return isName && source.resolve ? source.resolve(revision) : toBinsha(revision, objectFormat).toString('hex');
}
