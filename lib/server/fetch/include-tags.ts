import { readTag } from '../../object/read-parsed.js';
import { visibleRefs } from '../advertise.js';
import type { Session } from '../session.js';

/** For `include-tag`: the annotated tags that are not sent yet and peel to an object that is, with any nested tags. */
export async function tagsToInclude(session: Session, isSent: (hexsha: string) => boolean): Promise<Set<string>> {
  const tags = new Set<string>();
  for await (const { hexsha, peeled } of visibleRefs(session, 'refs/tags/', true)) {
    if (!peeled || !isSent(peeled)) continue;
    for (let id = hexsha; id !== peeled && !isSent(id) && !tags.has(id);) {
      tags.add(id);
      id = (await readTag(session.repo.objects, id)).object;
    }
  }
  return tags;
}
