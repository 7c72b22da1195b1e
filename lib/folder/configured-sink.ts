import type { Eventually } from '../../streams/async/eventually.js';
import type { GitConfig } from '../gitdir/config/config.js';
import { Permissions } from '../gitdir/permissions.js';
import { UnsupportedOperation } from '../object/errors.js';
import type { Resources } from '../pack/resources.js';
import type { NewObject, ObjectSink } from '../store/object-sink.js';
import { DEFAULT_LOOSE_LEVEL, LooseSink } from './loose/sink.js';
import type { LooseSource } from './loose/source.js';
import type { PackFolder } from './packs/pack-folder.js';
import { FolderSink } from './sink.js';

interface ObjectsFolder {
  readonly loose: LooseSource;
  readonly packs: PackFolder;
  readonly resources: Resources;
}

/** The `core.fsync` components that cover loose objects. */
const LOOSE_COMPONENTS = ['loose-object', 'objects', 'committed', 'added', 'all'];

/** Returns a sink that follows the repository's config for permissions, fsync and compression level. */
export function configuredSink(config: GitConfig, folder: ObjectsFolder, fsync: boolean | undefined): ObjectSink {
  const { loose, packs, resources } = folder;
  const permissions = Permissions.of(config);
  const settings = { permissions, fsync: fsync ?? syncsLooseObjects(config), level: looseLevelOf(config) };
  const Sink = config.find('extensions.compatobjectformat') ? RepairOnlySink : FolderSink;
  return new Sink(new LooseSink(loose, resources, settings), packs, resources.format, permissions);
}

/**
 * For `extensions.compatObjectFormat`: git maps each object to its id in the other hash, and cannot commit an object
 * that has no mapping. So existing objects may be replaced, but none added.
 */
class RepairOnlySink extends FolderSink {
  override put(object: NewObject, replace: boolean): Eventually<void> {
    return replace ? super.put(object, replace) : refuseNewObjects();
  }

  override putMany(): never {
    refuseNewObjects();
  }

  override adoptPack(): never {
    refuseNewObjects();
  }
}

function refuseNewObjects(): never {
  throw new UnsupportedOperation('this repository sets extensions.compatObjectFormat, so only git can add objects');
}

function syncsLooseObjects(config: GitConfig): boolean {
  const names = (config.getString('core.fsync') ?? '').split(',').map((name) => name.trim());
  // Git accepts any prefix of a component name, and an added component overrides a negated one.
  const isEnabled = names.some((name) => name !== '' && LOOSE_COMPONENTS.some((full) => full.startsWith(name)));
  return isEnabled || config.getBoolean('core.fsyncobjectfiles') === true;
}

function looseLevelOf(config: GitConfig): number {
  const level = config.getInteger('core.loosecompression') ?? config.getInteger('core.compression');
  return level !== undefined && level >= -1 && level <= 9 ? level : DEFAULT_LOOSE_LEVEL;
}
