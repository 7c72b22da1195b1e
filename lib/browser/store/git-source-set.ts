import { mapParallel } from '../../../streams/async/parallel.js';
import { CorruptObject, IOFailure } from '../../object/errors.js';
import { FailedSource } from '../../store/failed-source.js';
import type { ObjectSource } from '../../store/object-source.js';
import type { SourceSet } from '../../store/source-set.js';
import { GitPack } from './git-pack.js';
import { RangedLooseSource } from './loose-source.js';
import { type ReadOptions, readRequired } from './range-folder.js';
import { CONCURRENCY, type FolderContext } from './read-only.js';

export const INFO_PACKS = 'objects/info/packs';
export const UPDATE_SERVER_INFO = 'run git update-server-info in the repository';
const ALTERNATES = 'objects/info/alternates';

/** The packs and loose objects of a repository in git's layout. */
export class GitSourceSet implements SourceSet {
  generation = 0;
  /** A host's loose objects are never listed, so a listing cannot lose one to a repack. */
  readonly hasFixedSources: boolean;
  readonly #context: FolderContext;
  readonly #loose: RangedLooseSource;
  /** By name, without an extension. */
  #packs = new Map<string, GitPack | FailedSource>();
  #alternates: FailedSource | null | undefined;
  #sources: readonly ObjectSource[];
  #lastRefresh: Promise<unknown> = Promise.resolve();
  #nextRefresh: Promise<void> | undefined;

  private constructor(context: FolderContext) {
    this.hasFixedSources = !context.folder.list;
    this.#context = context;
    this.#loose = new RangedLooseSource(context);
    this.#sources = [this.#loose];
  }

  static async open(context: FolderContext): Promise<GitSourceSet> {
    const sourceSet = new GitSourceSet(context);
    await sourceSet.#listPacks({});
    return sourceSet;
  }

  sources(): Iterable<ObjectSource> {
    return this.#sources;
  }

  /** A refresh in progress may have started before the caller's miss, so callers that arrive meanwhile share the next. */
  refresh(): Promise<void> {
    return (this.#nextRefresh ??= this.#lastRefresh.then(async () => {
      this.#nextRefresh = undefined;
      const steps = [this.#listPacks({ freshness: 'current' }), this.#checkAlternates()];
      this.#lastRefresh = Promise.allSettled(steps);
      await Promise.all(steps);
    }));
  }

  close(): Promise<void> {
    this.#loose.close();
    return this.#context.close();
  }

  async #listPacks(options: ReadOptions): Promise<void> {
    const names = await this.#packNames(options);
    const packs = new Map(
      await mapParallel(names, CONCURRENCY, undefined, async (name) => [name, await this.#packOf(name)] as const),
    );
    const known = this.#packs;
    if (packs.size === known.size && [...packs].every(([name, pack]) => known.get(name) === pack)) return;
    this.#packs = packs;
    // The refs that were read before may be as old as the list was.
    if (options.freshness) this.#context.folder.forget?.();
    this.#arrange();
  }

  async #packNames(options: ReadOptions): Promise<string[]> {
    const { folder } = this.#context;
    if (!folder.list) {
      const list = await readRequired(folder, INFO_PACKS, UPDATE_SERVER_INFO, options);
      return parsePackList(list.toString(), folder.name + INFO_PACKS);
    }
    const files = new Set(await folder.list('objects/pack/'));
    // A name that begins with a dot is one of macOS's `._` files, or of a pack that git is still writing.
    return [...files]
      .flatMap((file) => /^([^.].*)\.idx$/s.exec(file)?.[1] ?? [])
      .filter((name) => files.has(`${name}.pack`));
  }

  async #packOf(name: string): Promise<GitPack | FailedSource> {
    const known = this.#packs.get(name);
    if (known instanceof GitPack && !(await known.isReplaced())) return known;
    const pack = await GitPack.open(this.#context, `objects/pack/${name}`);
    return pack instanceof GitPack ? pack : known instanceof FailedSource ? known : new FailedSource(pack);
  }

  /** Alternates are paths on the owner's machine. Any object may be there, so none can be reported missing. */
  async #checkAlternates(): Promise<void> {
    if (this.#alternates !== undefined) return;
    const { folder } = this.#context;
    this.#alternates = /^[^#\r\n]/m.test((await folder.read(ALTERNATES))?.toString() ?? '')
      ? new FailedSource(
          new IOFailure(
            'follow',
            folder.name + ALTERNATES,
            'it names other folders; copy their objects with git repack -a, and remove it',
          ),
        )
      : null;
    if (this.#alternates) this.#arrange();
  }

  /** A small index is soon cached whole, so a miss in it costs nothing. A miss among loose objects always costs a read. */
  #arrange(): void {
    const sizeOf = (pack: GitPack | FailedSource): number => (pack instanceof GitPack ? pack.indexSize : 0);
    const packs = [...this.#packs.values()].sort((a, b) => sizeOf(a) - sizeOf(b));
    this.#sources = [...packs, this.#loose, ...(this.#alternates ? [this.#alternates] : [])];
    this.generation++;
  }
}

/** To skip a damaged line would be to report its pack's objects missing. Old gits wrote lines of other letters too. */
function parsePackList(text: string, file: string): string[] {
  return Array.from(text.matchAll(/^(?![A-OQ-Z] ).+/gm), ({ 0: line, index }) => {
    const name = /^P ([^/\\]+)\.pack$/.exec(line)?.[1];
    if (name === undefined) throw new CorruptObject(file, index, `expected the name of a pack; ${UPDATE_SERVER_INFO}`);
    return name;
  });
}
