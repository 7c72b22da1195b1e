import path from 'node:path';
import { pace } from '../../../../streams/async/pacing.js';
import { isMissingFile } from '../../../../streams/errors.js';
import { statIfPresent } from '../../../../streams/fs/files.js';
import type { OperationOptions } from '../../../../streams/progress.js';
import { ignoring } from '../../../../streams/tolerate.js';
import { readShallow } from '../../../gitdir/shallow.js';
import { withCommitTable } from '../../../history/bitmap/find-reachable.js';
import { CommitGraph } from '../../../history/commit-graph.js';
import { CorruptObject, UnsupportedOperation } from '../../../object/errors.js';
import { reverseIndexChunks } from '../../../pack/format/idx-writer.js';
import type { IndexedPackReader } from '../../../pack/read/indexed-pack.js';
import { RefLocked } from '../../../refs/errors.js';
import type { Ref } from '../../../refs/ref-store.js';
import { refsAndHead } from '../../../repo/ref-tips.js';
import { PackSource } from '../../../store/pack-source.js';
import type { FolderRepository } from '../../folder-repository.js';
import { packsIn } from '../paths.js';
import { writeDerivedFile } from './derived-file.js';
import { type OptimizeSettings, readOptimizeSettings } from './settings.js';
import { SortedHistory } from './sorted-history.js';
import { writeBitmaps } from './write-bitmaps.js';
import { writeCommitGraph } from './write-commit-graph.js';

export interface Optimized {
  graphCommits: number;
  bitmaps: number;
  /** Steps that were left out because another process held their lock. */
  lockedSteps: number;
}

/**
 * The steps of a gc that follow the repack, and only make the repository faster: the reverse index, packed refs, the
 * commit-graph and bitmaps. Nothing depends on them, so they may fail or be killed at any point.
 */
export class Optimizer {
  readonly #repository: FolderRepository;
  readonly #settings: OptimizeSettings;
  readonly #options: OperationOptions;
  readonly #result: Optimized = { graphCommits: 0, bitmaps: 0, lockedSteps: 0 };
  #oldGraph: CommitGraph | undefined;

  private constructor(repository: FolderRepository, { signal, onProgress }: OperationOptions) {
    this.#repository = repository;
    this.#settings = readOptimizeSettings(repository.layout.config.reread(), repository.isBare());
    this.#options = { signal, onProgress };
  }

  /** Call it before the repack: a prune deletes the old commit-graph, whose filters are worth keeping. */
  static async open(repository: FolderRepository, options: OperationOptions): Promise<Optimizer> {
    const optimizer = new Optimizer(repository, options);
    const { layout, db } = repository;
    if (optimizer.#settings.graph?.reusesFilters)
      optimizer.#oldGraph = await CommitGraph.open(layout.objectsDir, db.resources);
    return optimizer;
  }

  /** @param packFile The new pack, if there is one. */
  async run(packFile: string | undefined): Promise<Optimized> {
    const { refs } = this.#repository;
    const { pack, release } = this.#pinPack(packFile) ?? {};
    try {
      if (pack && this.#settings.writesReverseIndex) await this.#writeReverseIndex(pack);
      const packing = this.#settings.packsRefs ? refs.pack?.(this.#options.signal) : undefined;
      // Refs that are damaged, or that may not be written now, stay as they are.
      await packing?.catch(this.#skipIfLocked).catch(ignoring(CorruptObject, UnsupportedOperation));
      await this.#indexHistory(pack);
      return this.#result;
    } finally {
      release?.();
    }
  }

  close(): void {
    this.#oldGraph?.close();
  }

  /** Returns `undefined` if a concurrent `git repack` has replaced the pack already. */
  #pinPack(file: string | undefined): { pack: IndexedPackReader; release: () => void } | undefined {
    for (const source of this.#repository.db.lookup.sourceSet.sources()) {
      if (!(source instanceof PackSource) || source.pack.name !== file) continue;
      try {
        return { pack: source.pack, release: source.pack.pin() };
      } catch (error) {
        if (!isMissingFile(error)) throw error;
      }
    }
    return undefined;
  }

  #writeReverseIndex({ name, layout, index, resources }: IndexedPackReader): Promise<void> {
    return writeDerivedFile(this.#repository.layout, {
      folder: path.dirname(name),
      prefix: 'tmp_rev_',
      fill: async (file) => {
        for (const chunk of reverseIndexChunks(layout.positions, index.packChecksum(), resources.format)) {
          file.append(chunk);
          await pace(this.#options.signal);
        }
      },
      publish: (file) => file.publish(name.replace(/pack$/, 'rev')),
    });
  }

  async #indexHistory(pack: IndexedPackReader | undefined): Promise<void> {
    const { layout, db } = this.#repository;
    const [options, result] = [this.#options, this.#result];
    const { graph, bitmaps } = this.#settings;
    if ((!graph && !bitmaps) || this.#hasOtherParents()) return;
    const refs = await refsAndHead(this.#repository.refs, { signal: options.signal, onBroken: () => {} });
    // With no `layout`, every commit is read from its object, so no error in the old graph is carried over.
    await withCommitTable({ objects: db }, options.signal, async (table) => {
      const history = await SortedHistory.read(table, refs, options);
      try {
        if (graph && !this.#usesReplaceRefs(refs)) {
          const writing = writeCommitGraph(layout, history, this.#oldGraph, graph, options);
          result.graphCommits = await writing.catch(this.#skipIfLocked);
        }
        if (!bitmaps || !pack || this.#hasOtherBitmap(pack)) return;
        const tips = refs.map(({ hexsha }) => hexsha);
        result.bitmaps = await writeBitmaps(layout, pack, { ...bitmaps, ...options, history, tips });
      } finally {
        history.close();
      }
    });
  }

  /** Whether git gives some commits other parents than they name. */
  #hasOtherParents(): boolean {
    const { layout } = this.#repository;
    if (layout.commonDir === undefined || layout.env.GIT_GRAFT_FILE || layout.env.GIT_SHALLOW_FILE) return true;
    return readShallow(layout).size > 0 || statIfPresent(path.join(layout.commonDir, 'info', 'grafts')) !== undefined;
  }

  /** Git then reads no commit-graph. It packs objects as they are stored, so bitmaps stay useful. */
  #usesReplaceRefs(refs: readonly Ref[]): boolean {
    const { config, env } = this.#repository.layout;
    if (env.GIT_NO_REPLACE_OBJECTS !== undefined || config.getBoolean('core.usereplacerefs') === false) return false;
    return refs.some(({ name }) => name.startsWith(env.GIT_REPLACE_REF_BASE ?? 'refs/replace/'));
  }

  /** Git reads only one, and warns of a second. */
  #hasOtherBitmap({ name }: IndexedPackReader): boolean {
    return packsIn(path.dirname(path.dirname(name))).some(
      (base) => `${base}.pack` !== name && statIfPresent(`${base}.bitmap`),
    );
  }

  readonly #skipIfLocked = (error: unknown): number => {
    if (!(error instanceof RefLocked)) throw error;
    this.#result.lockedSteps++;
    return 0;
  };
}
