import { KiB } from '../../../streams/bytes/bytes.js';
import { formatMode, GITLINK_MODE, SYMLINK_MODE, TREE_MODE } from '../../object/codec/tree.js';
import { notFound } from '../errors.js';
import { BYTES, isMarkdown, mediaTypeOf, TEXT } from '../http/media-types.js';
import type { BlobPage } from '../models/files.js';
import { isFullId, locate } from '../visible/revisions.js';
import { CommitReader } from './commits.js';
import { MAX_PART_LINES, readPart, readText, requireEntry, treePathOf } from './content.js';
import { findPart, redirectToPart } from './find-part.js';
import { Cursor, numberIn } from './paging.js';
import { type PagePlan, redirect, type Visit } from './visit.js';

const PART = { bytes: 512 * KiB, lines: MAX_PART_LINES };
/** With Git LFS, a picture's blob is a few lines of text that say where the picture is. */
const LFS_POINTER = 'version https://git-lfs.github.com/spec/';
const MAX_LFS_POINTER_SIZE = 1 * KiB;

export async function planBlob(visit: Visit): Promise<PagePlan> {
  const { repo, route, urls, visibility } = visit;
  const { revision: current, path } = await locate(visibility, route.rest);
  const cursor = await Cursor.read(visit, current);
  const { revision, offset, line } = cursor;
  const { commit } = revision;
  const wanted = numberIn(route.query, 'line');
  return {
    key: cursor.key,
    isImmutable: isFullId(visibility, revision.name),
    async load(signal) {
      const { mode, hexsha } = await requireEntry(repo, commit, path);
      if (mode === TREE_MODE) return redirect(urls.tree(revision.name, treePathOf(path)));
      if (mode === GITLINK_MODE) throw notFound('this is a submodule, whose files are in another repository');
      const { size } = await repo.objects.info(hexsha);
      if (wanted) {
        const start = await findPart(visit, { hexsha, size }, wanted, PART, signal);
        const url = urls.blob(revision.name, treePathOf(path), { plain: route.query.get('plain') === '1' });
        return redirectToPart(
          visit,
          url,
          Cursor.first(revision).after(start.offset, start.line > 1, start.line),
          start,
        );
      }
      visibility.memory.witnesses.set(hexsha, commit);

      let media = mode === SYMLINK_MODE ? undefined : mediaTypeOf(path);
      if (media && size < MAX_LFS_POINTER_SIZE) {
        if ((await readPart(repo, hexsha, 0, size, signal)).toString().startsWith(LFS_POINTER)) media = undefined;
      }
      const mayBeText = !media || media === 'image/svg+xml';
      const part = mayBeText ? await readText(repo, hexsha, offset, PART.bytes, signal) : undefined;
      const text = part?.text ?? null;
      const key = `${visibility.memory.key} ${commit} file ${path}`;
      const { found, pending } = await visit.lastCommits.find({ repo, key, commit, groups: [[path]] }, signal);
      const lastCommit = found.get(path);
      return {
        kind: 'blob',
        revision,
        ...treePathOf(path),
        id: hexsha,
        mode: formatMode(mode),
        size,
        format: formatOf(path, mode, media, text),
        mediaType: media ?? (text === null ? BYTES : TEXT),
        text,
        firstLine: line,
        lastCommit: lastCommit ? await new CommitReader(visit, signal).summary(lastCommit) : null,
        pending,
        next: part ? cursor.after(part.length, part.hasMore, line + part.lineEnds) : null,
      };
    },
  };
}

function formatOf(path: string, mode: number, media: string | undefined, text: string | null): BlobPage['format'] {
  if (media) return media.slice(0, media.indexOf('/')) as 'image' | 'audio' | 'video';
  if (text === null) return 'binary';
  return mode === SYMLINK_MODE ? 'symlink' : isMarkdown(path) ? 'markdown' : 'text';
}
