import { archive } from '../../repo/archive/archive.js';
import { notFound } from '../errors.js';
import { titleOf } from '../load/frame.js';
import type { Visit } from '../load/visit.js';
import { isFullId, resolve } from '../visible/revisions.js';
import type { Answer } from './answer.js';
import { disposition, POLICIES } from './headers.js';

const EXTENSION = '.tar.gz';

/** Streams a commit's files, in one folder that is named after the repository and the revision. */
export async function sendArchive(visit: Visit, answer: Answer): Promise<void> {
  const { repo, route, visibility, signal, walks } = visit;
  const asked = route.rest.slice(0, -EXTENSION.length);
  if (!route.rest.endsWith(EXTENSION) || asked === '') throw notFound(`an archive's name ends in ${EXTENSION}`);
  const { name, commit } = await resolve(visibility, asked);
  const stem = `${titleOf(visit).split('/').at(-1)}-${name}`.replace(/[^\p{L}\p{N}_.+-]+/gu, '-').replace(/^[.-]+/, '');
  // Weak, because another version of zlib may give other bytes.
  const etag = `W/"${commit}"`;
  const common = { ...answer.caching(etag, isFullId(visibility, name)), 'Content-Security-Policy': POLICIES.file };
  if (answer.endIfFresh(etag, common)) return;

  const headers = {
    ...common,
    'Content-Type': 'application/gzip',
    'Content-Disposition': disposition('attachment', stem + EXTENSION),
  };
  // `export-subst` is not expanded: `%d` and `%(describe)` name refs, which change and may be hidden.
  const formatCommit = (format: string): Promise<string> => Promise.resolve(`$Format:${format}$`);
  const options = { format: 'tar.gz', prefix: `${stem}/`, formatCommit, signal } as const;
  await answer.stream(200, headers, () => walks.use(signal, () => archive(repo, commit, options)));
}
