import { ObjectDBW } from '../db/object-db-w.js';
import type { DatabaseOptions } from '../db/options.js';
import { Resources } from '../pack/resources.js';
import type { NewRepository } from '../repo/create-options.js';
import { Repository } from '../repo/repository.js';
import { checkMethods } from '../repo/schemes.js';
import type { StoreMaintenance } from '../repo/store-maintenance.js';
import { singleSource } from '../store/source-set.js';
import { CheckedStore } from './checked-store.js';
import type { StoreParts } from './prune.js';
import { configOf, PruneGuard } from './prune-guard.js';
import { CustomRefStore } from './refs.js';
import { CustomSink } from './sink.js';
import { CustomSource } from './source.js';
import { StateTable } from './state-table.js';
import type { Store } from './store.js';

class CustomObjectDB extends ObjectDBW {
  constructor({ store, source, resources }: StoreParts, options: DatabaseOptions) {
    const sourceSet = {
      ...singleSource(source, () => store.close()),
      hasFixedSources: true,
      readAhead: source.readAhead,
    };
    super(sourceSet, new CustomSink(store, source, resources), resources, options);
  }
}

/**
 * Takes over the store: it is closed with the repository, or if opening fails.
 * @param toCreate Says what to create if there is no repository. It may throw, for options that are not valid.
 */
export async function repositoryOn(
  given: Store,
  location: string,
  options: DatabaseOptions,
  toCreate: () => NewRepository | undefined,
): Promise<Repository> {
  const store = new CheckedStore(given, location);
  try {
    checkMethods('a store', given, ['readObject', 'writeObject', 'listObjects', 'readRefs', 'writeRefs']);
    const state = await StateTable.open(store, toCreate());
    const resources = new Resources({ ...options, objectFormat: state.known.objectFormat });
    const parts = { store, state, resources, source: new CustomSource(store, resources) };
    const objects = new CustomObjectDB(parts, options);
    const repository = new Repository(objects, new CustomRefStore(state, objects));
    repository.maintenance = maintenanceOf(parts, objects);
    return repository;
  } catch (error) {
    await store.close().catch(() => {});
    throw error;
  }
}

function maintenanceOf(parts: StoreParts, objects: ObjectDBW): StoreMaintenance {
  const { store, state } = parts;
  return {
    shallow: async () => new Set((await state.refresh()).shallow),
    updateShallow(add, remove) {
      const guard = new PruneGuard(objects);
      return state.update(async (latest) => {
        const shallow = [...new Set([...latest.shallow, ...add])].filter((id) => !remove.includes(id)).sort();
        // The parents of a commit that stops being shallow become reachable.
        const include: string[] = [];
        for (const id of remove) if (await objects.hasObject(id)) include.push(id);
        await guard.check(latest, { include, exclude: [], shallow });
        return { shallow };
      });
    },
    config: () => configOf(state.known, `${store.name} (config)`),
    appendConfig: (sections) => state.update(({ config }) => ({ config: config + sections })),
    compact: async (job) => (await import('./prune.js')).compact(parts, job),
  };
}
