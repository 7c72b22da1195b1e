import { toByteString } from '../../../streams/bytes/byte-string.js';
import { splitIdent } from '../../history/walk/commit-text.js';
import { findHeader } from '../../object/codec/headers.js';
import { readTag, readTree } from '../../object/read-parsed.js';
import type { Repository } from '../../repo/repository.js';
import { defineCommand, withRepository } from '../command.js';
import type { Output } from '../io/output.js';
import { Log, LOG_HELP, LOG_SYNTAX } from '../log/log.js';
import { COMMIT_COLOUR } from '../log/pretty/colours.js';
import { identLines } from '../log/pretty/named-formats.js';
import type { Tip } from '../ranges.js';

/** Prints an object, and after a tag what it points to. */
async function showObject({ objects }: Repository, log: Log, out: Output, tip: Tip): Promise<void> {
  const { chosen, context } = log.settings;
  const printTitle = (title: string): void => {
    out.byteString(`${log.hasPrinted ? '\n' : ''}${context.paint(COMMIT_COLOUR, title)}\n`);
    log.hasPrinted = true;
  };

  let { hexsha, type } = await objects.info(tip.hexsha);
  while (type === 'tag') {
    const { headers, rawMessage, object } = await readTag(objects, hexsha);
    const field = (name: string): string => findHeader(headers, name)?.toString('latin1') ?? '';
    printTitle(`tag ${field('tag')}`);
    out.byteString(identLines('Tagger', splitIdent(field('tagger')), chosen.name, context));
    if (rawMessage) out.byteString(`\n${rawMessage.toString('latin1')}`);
    ({ hexsha, type } = await objects.info(object));
  }

  if (type === 'commit') return log.print([{ hexsha, isExcluded: false }], true);
  if (type === 'blob') return out.stream((await objects.stream(hexsha)).stream);
  printTitle(`tree ${toByteString(tip.name ?? hexsha)}`);
  out.byteString('\n');
  for (const entry of await readTree(objects, hexsha)) {
    out.byteString(`${entry.rawName.toString('latin1')}${entry.type === 'tree' ? '/' : ''}\n`);
  }
}

export default defineCommand({
  help: `usage: gitdb show [<options>] [<revision>...] [-- <path>...]

Shows a commit with its patch, a tag with its object, the names in a tree, or the content of a blob.
The default is HEAD. Given a range or -n, it shows the commits that log would.

${LOG_HELP}`,
  ...LOG_SYNTAX,

  run: (flags, operands, context, given) =>
    withRepository(context, (repo) =>
      Log.use(repo, context, { flags, operands, given }, async (log, tips) => {
        if (flags['max-count'] !== undefined || tips.some(({ isExcluded }) => isExcluded)) return log.print(tips);
        for (const tip of tips) await showObject(repo, log, context.out, tip);
      }),
    ),
});
