import { BINARY_PROBE_SIZE, looksBinary } from '../../../streams/bytes/binary.js';
import { fromByteString } from '../../../streams/bytes/byte-string.js';
import { GITLINK_MODE, SYMLINK_MODE, TREE_MODE } from '../../object/codec/tree.js';
import { WrongObjectType } from '../../object/read-parsed.js';
import { Refusal } from '../../server/errors.js';
import { notFound } from '../errors.js';
import { readPart, requireEntry } from '../load/content.js';
import type { Visit } from '../load/visit.js';
import { findObject, isFullId, locate } from '../visible/revisions.js';
import type { Answer } from './answer.js';
import { disposition, POLICIES, rangeOf } from './headers.js';
import { BYTES, mediaTypeOf, TEXT } from './media-types.js';

interface RawFile {
  readonly hexsha: string;
  readonly name: string;
  readonly isImmutable: boolean;
  readonly isSymlink?: boolean;
}

/** Status 416 has to give the size. */
export class RangeNotSatisfiable extends Refusal {
  readonly size: number;

  constructor(size: number) {
    super(`the range lies outside the file's ${size} bytes`, 416);
    this.size = size;
  }
}

/** Streams a file, or a range of it. */
export async function sendRaw(visit: Visit, answer: Answer): Promise<void> {
  const { repo, signal, request } = visit;
  const { hexsha, name, isImmutable, isSymlink } = await findFile(visit);
  const etag = `"${hexsha}"`;
  const mediaType = isSymlink ? undefined : mediaTypeOf(name);
  const common = {
    ...answer.caching(etag, isImmutable),
    'Content-Security-Policy': /^(audio|video)/.test(mediaType ?? '') ? POLICIES.media : POLICIES.file,
    'Accept-Ranges': 'bytes',
  };
  if (answer.endIfFresh(etag, common)) return;

  const info = await repo.objects.info(hexsha);
  const { size } = info;
  if (info.type !== 'blob') throw new WrongObjectType(info, 'blob');
  const range = rangeOf(request.headers, etag, size);
  if (range && range.start === range.end) throw new RangeNotSatisfiable(size);
  const isBinary = !mediaType && looksBinary(await readPart(repo, hexsha, 0, BINARY_PROBE_SIZE, signal));
  const headers = {
    ...common,
    'Content-Type': mediaType ?? (isBinary ? BYTES : `${TEXT}; charset=utf-8`),
    'Content-Disposition': disposition(isBinary ? 'attachment' : 'inline', name),
    'Content-Length': range ? range.end - range.start : size,
    ...(range && { 'Content-Range': `bytes ${range.start}-${range.end - 1}/${size}` }),
  };
  const open = async (): Promise<AsyncIterable<Buffer>> =>
    (await repo.objects.stream(hexsha, { ...range, signal })).stream;
  await answer.stream(range ? 206 : 200, headers, open);
}

async function findFile({ visibility, route, repo }: Visit): Promise<RawFile> {
  const { rest } = route;
  if (!rest.includes('/')) {
    const hexsha = await findObject(visibility, rest, ['blob']);
    if (hexsha === undefined) throw notFound('there is no such file');
    return { hexsha, name: hexsha, isImmutable: isFullId(visibility, rest) };
  }
  const { revision, path } = await locate(visibility, rest);
  const { hexsha, mode } = await requireEntry(repo, revision.commit, path);
  if (mode === TREE_MODE || mode === GITLINK_MODE) throw notFound('this is not a file');
  const name = fromByteString(path.slice(path.lastIndexOf('/') + 1));
  return { hexsha, name, isImmutable: isFullId(visibility, revision.name), isSymlink: mode === SYMLINK_MODE };
}
