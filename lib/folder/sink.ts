import fs from 'node:fs';
import type { Eventually } from '../../streams/async/eventually.js';
import { MiB } from '../../streams/bytes/bytes.js';
import { wrapIOError } from '../../streams/fs/files.js';
import type { Permissions } from '../gitdir/permissions.js';
import type { ObjectFormat } from '../object/id.js';
import { writeMarker } from '../pack/staging/markers.js';
import { PackAppender } from '../pack/staging/pack-appender.js';
import { PendingPack } from '../pack/staging/pending-pack.js';
import { type NewObject, type ObjectSink, UNPACK_LIMIT } from '../store/object-sink.js';
import type { LooseSink } from './loose/sink.js';
import type { PackFolder } from './packs/pack-folder.js';

const MAX_BUFFERED_BYTES = 8 * MiB;

/** Writes to an objects folder: single objects loose, and batches as packs. */
export class FolderSink implements ObjectSink {
  readonly #loose: LooseSink;
  readonly #packs: PackFolder;
  readonly #format: ObjectFormat;
  readonly #permissions: Permissions;

  constructor(loose: LooseSink, packs: PackFolder, format: ObjectFormat, permissions: Permissions) {
    this.#loose = loose;
    this.#packs = packs;
    this.#format = format;
    this.#permissions = permissions;
  }

  put(object: NewObject, replace: boolean): Eventually<void> {
    return this.#loose.put(object, replace);
  }

  async putMany(objects: AsyncIterable<NewObject>): Promise<void> {
    const buffered: NewObject[] = [];
    let bufferedBytes = 0;
    let appender: PackAppender | undefined;
    try {
      for await (const object of objects) {
        buffered.push(object);
        bufferedBytes += object.size;
        if (!appender && object.data && buffered.length < UNPACK_LIMIT && bufferedBytes < MAX_BUFFERED_BYTES) continue;
        appender ??= PackAppender.begin(this.stagePack());
        for (const next of buffered.splice(0)) {
          await appender.append(next, next.data ?? next.chunks, () => (next.data ? next.binsha : next.finish()));
        }
      }
      if (!appender) return await this.#loose.putMany(buffered);
      if (appender.count === 0) return;
      await appender.finish();
      await this.adoptPack(appender.pending);
    } finally {
      appender?.pending.discard();
    }
  }

  /** Packs are synced when they are written. */
  sync(ids: Iterable<Buffer>): Promise<void> {
    return this.#loose.sync(ids);
  }

  stagePack(): PendingPack {
    this.#permissions.makeFolder(this.#packs.folder);
    return new PendingPack(this.#packs.folder, this.#format, this.#permissions);
  }

  /**
   * Publishes the pack. While `whileKept` runs, a `.keep` file stops a repack from dropping it before a ref reaches it.
   */
  async adoptPack(pending: PendingPack, whileKept?: () => Promise<void>): Promise<void> {
    const mtimesFile = `${pending.defaultPath()}.mtimes`;
    const keepFile = `${pending.defaultPath()}.keep`;
    const wroteKeepFile = whileKept !== undefined && writeMarker(keepFile, `gitdb ${process.pid}\n`, this.#permissions);
    try {
      // If gc wrote an identical cruft pack, its `.mtimes` would override the pack's mtime and the grace period not
      // restart.
      wrapIOError('remove', mtimesFile, () => fs.rmSync(mtimesFile, { force: true }));
      await pending.publish();
      this.#packs.refresh(true);
      await whileKept?.();
    } finally {
      if (wroteKeepFile) wrapIOError('remove', keepFile, () => fs.rmSync(keepFile, { force: true }));
    }
  }
}
