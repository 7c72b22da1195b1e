import { NO_BYTES } from '../../../streams/bytes/bytes.js';
import { loadHashes } from '../../../streams/platform/hash.js';
import { STATE_KEY } from '../../bucket/format/keys.js';
import { GitConfig } from '../../gitdir/config/config.js';
import { parseConfig } from '../../gitdir/config/syntax.js';
import { checkRepositoryFormat } from '../../gitdir/repository-format.js';
import { parseShallow } from '../../gitdir/shallow.js';
import { NotARepository, UnsupportedOperation } from '../../object/errors.js';
import type { ObjectFormat } from '../../object/id.js';
import { Repository } from '../../repo/repository.js';
import { filesViewLoader } from './files-view.js';
import { GitSourceSet, INFO_PACKS, UPDATE_SERVER_INFO } from './git-source-set.js';
import { type RangeFolder, readRequired } from './range-folder.js';
import { contextOf, ReadOnlyObjectDB, type ReadOnlyOptions, ReadOnlyRefStore, type ViewLoader } from './read-only.js';

/** Opens the repository in a folder, which is in git's own layout or in that of a bucket. */
export async function openLayout(folder: RangeFolder, options: ReadOnlyOptions): Promise<Repository> {
  // A host's list of packs is asked for with the rest, which saves a round trip.
  const paths = ['HEAD', 'config', ...(folder.list ? [] : [INFO_PACKS])];
  const [[head, config, packs]] = await Promise.all([
    Promise.all(paths.map((path) => folder.read(path))),
    loadHashes(),
  ]);
  if (head) {
    if (!/^(ref:\s*refs\/|[\da-f]{40})/i.test(head.toString('latin1')))
      throw new NotARepository(folder.name, 'it has no valid HEAD');
    if (folder.list || packs) return openGit(folder, config ?? (await impliedConfig(folder, head)), options);
    throw (
      folder.refusalOf?.(INFO_PACKS, UPDATE_SERVER_INFO) ??
      new NotARepository(folder.name, `it has no ${INFO_PACKS}; ${UPDATE_SERVER_INFO}`)
    );
  }
  if (await folder.read(STATE_KEY)) return (await import('./bucket-layout.js')).openBucketLayout(folder, options);
  throw (
    folder.refusalOf?.('HEAD', 'check the URL too') ??
    new NotARepository(folder.name, `it has neither HEAD nor ${STATE_KEY}`)
  );
}

/** Many hosts withhold `config`, as `git http-backend` does. Git's own client then goes by the length of the ids. */
async function impliedConfig(folder: RangeFolder, head: Buffer): Promise<Buffer> {
  if (head.toString().trim() === 'ref: refs/heads/.invalid')
    return readRequired(folder, 'config', 'a repository with reftables cannot be read without it');
  const refs = folder.list ? undefined : await folder.read('info/refs');
  const isSha256 = refs && /^[\da-f]{64}\s/.test((refs.length > 0 ? refs : head).toString('latin1', 0, 65));
  return isSha256
    ? Buffer.from('[core]\nrepositoryformatversion = 1\n[extensions]\nobjectformat = sha256\n')
    : NO_BYTES;
}

async function openGit(folder: RangeFolder, configBytes: Buffer, options: ReadOnlyOptions): Promise<Repository> {
  const configFile = `${folder.name}config`;
  const config = GitConfig.of(configFile, parseConfig(configBytes, configFile));
  const { objectFormat, refStorage } = checkRepositoryFormat(config);
  const context = contextOf(folder, objectFormat, options);
  const sourceSet = await GitSourceSet.open(context);
  const objects = new ReadOnlyObjectDB(context, sourceSet, options);
  const loadView = await viewLoaderFor(folder, refStorage, objectFormat);
  const repository = new Repository(objects, new ReadOnlyRefStore(folder, objects, loadView));
  repository.maintenance = {
    shallow: async () => parseShallow(await folder.read('shallow'), `${folder.name}shallow`, objectFormat),
    // A stranger's config could name programs and local files, so a host's decides the format and nothing else.
    ...(folder.list && { config: () => config }),
  };
  return repository;
}

async function viewLoaderFor(folder: RangeFolder, refStorage: string, format: ObjectFormat): Promise<ViewLoader> {
  if (refStorage === 'files') return filesViewLoader(folder, format);
  if (refStorage === 'reftable') return (await import('./reftable-view.js')).reftableViewLoader(folder, format);
  // The objects stay usable. The value is not shown, since it may hold a password.
  return () =>
    Promise.reject(new UnsupportedOperation(`${folder.name}config sets a ref storage that cannot be read here`));
}
