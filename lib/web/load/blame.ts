import { BINARY_PROBE_SIZE, looksBinary } from '../../../streams/bytes/binary.js';
import { fromByteString } from '../../../streams/bytes/byte-string.js';
import { KiB, MiB } from '../../../streams/bytes/bytes.js';
import { blameFile, type LineRange } from '../../history/blame/blame-file.js';
import { GITLINK_MODE, TREE_MODE } from '../../object/codec/tree.js';
import { Refusal } from '../../server/errors.js';
import { badRequest, notFound } from '../errors.js';
import type { BlameRun } from '../models/files.js';
import { isFullId, locate } from '../visible/revisions.js';
import { CommitReader } from './commits.js';
import { clip, readPart, requireEntry, treePathOf } from './content.js';
import { findPart, redirectToPart } from './find-part.js';
import { badCursor, Cursor, numberIn } from './paging.js';
import type { PagePlan, Visit } from './visit.js';

const MAX_FILE_SIZE = 4 * MiB;
const PART = { bytes: 512 * KiB, lines: 5000 };
const MAX_LINE_LENGTH = 10_000;

export async function planBlame(visit: Visit): Promise<PagePlan> {
  const { repo, route, urls, visibility, walks } = visit;
  const { revision: current, path } = await locate(visibility, route.rest);
  const cursor = await Cursor.read(visit, current);
  const { revision, offset } = cursor;
  const wanted = numberIn(route.query, 'line');
  return {
    key: cursor.key,
    isImmutable: isFullId(visibility, revision.name),
    async load(signal) {
      const { mode, hexsha } = await requireEntry(repo, revision.commit, path);
      if (mode === TREE_MODE || mode === GITLINK_MODE) throw notFound('this is not a file');
      const { size } = await repo.objects.info(hexsha);
      if (size > MAX_FILE_SIZE) throw new Refusal(`blame is shown for files of up to ${MAX_FILE_SIZE / MiB} MiB`, 422);
      if (looksBinary(await readPart(repo, hexsha, 0, BINARY_PROBE_SIZE, signal))) {
        throw badRequest('a binary file has no lines to blame');
      }
      if (wanted) {
        const start = await findPart(visit, { hexsha, size }, wanted, PART, signal);
        const url = urls.blame(revision.name, treePathOf(path));
        return redirectToPart(visit, url, Cursor.first(revision).after(start.line - 1, start.line > 1), start);
      }

      let end = offset;
      const rangesIn = (lines: readonly string[]): LineRange[] => {
        if (offset > 0 && offset >= lines.length) throw badCursor();
        const last = Math.min(lines.length, offset + PART.lines);
        for (let bytes = 0; end < last && bytes < PART.bytes; end++) bytes += lines[end]!.length;
        return end > offset ? [{ first: offset + 1, last: end }] : [];
      };
      const { lines, runs } = await walks.use(signal, () =>
        blameFile(repo, revision.commit, path, { rangesIn, signal }),
      );

      const commits = new CommitReader(visit, signal);
      const hunks: BlameRun[] = [];
      for (const { finalStart, start, count, origin } of runs) {
        hunks.push({
          commit: await commits.summary(origin.hexsha),
          ...treePathOf(origin.path),
          firstLine: finalStart + 1,
          originalLine: start + 1,
          lines: lines.slice(finalStart, finalStart + count).map((line) => clip(fromByteString(line), MAX_LINE_LENGTH)),
        });
      }
      const next = cursor.after(end - offset, end < lines.length);
      return { kind: 'blame', revision, ...treePathOf(path), id: hexsha, size, hunks, next };
    },
  };
}
