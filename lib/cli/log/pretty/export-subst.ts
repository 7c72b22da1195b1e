import { fromByteString } from '../../../../streams/bytes/byte-string.js';
import { Mailmap } from '../../../history/mailmap.js';
import { CommitText } from '../../../history/walk/commit-text.js';
import { parseCommit } from '../../../object/codec/commit.js';
import type { CommitFormatter } from '../../../repo/archive/conversion.js';
import type { Repository } from '../../../repo/repository.js';
import { abbreviator } from '../../format/abbreviate.js';
import { Decorations } from '../decorations.js';
import { plain } from './colours.js';
import type { FormatContext } from './context.js';
import { DATE_FORMATS } from './dates.js';
import { compileUserFormat } from './user-format.js';

/** Expands the `$Format:…$` of `archive`. As in git, no `log.*` setting applies, and there are no notes. */
export async function exportFormatter(repo: Repository): Promise<CommitFormatter> {
  const shallow = await repo.shallow();
  const context: FormatContext = {
    abbreviate: abbreviator(repo, 'auto'),
    date: DATE_FORMATS.default,
    paint: plain,
    mailmap: await Mailmap.load(repo),
    decorations: await Decorations.load(repo, false),
    grep: undefined,
    abbreviatesCommit: false,
    showsParents: false,
  };
  return async (template, hexsha) => {
    const { data } = await repo.objects.read(hexsha);
    const { tree, parents } = parseCommit(data);
    const text = new CommitText(data.toString('latin1'));
    const commit = { hexsha, tree, parents: shallow.has(hexsha) ? [] : parents, text, notes: undefined };
    return compileUserFormat(fromByteString(template)).format(commit, context);
  };
}
