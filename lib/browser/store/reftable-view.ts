import { BufferSource } from '../../../streams/random-access/byte-source.js';
import { CorruptObject } from '../../object/errors.js';
import type { ObjectFormat } from '../../object/id.js';
import { parseLooseRef } from '../../refs/files/loose-format.js';
import { Table } from '../../refs/reftable/format/table.js';
import {
  ALWAYS_FILES,
  listStack,
  parseTableList,
  readFromStack,
  reflogInStack,
  reflogNamesInStack,
} from '../../refs/reftable/merged-tables.js';
import { type RangeFolder, readRequired } from './range-folder.js';
import type { ViewLoader } from './read-only.js';

const LIST = 'reftable/tables.list';

/** Refs in a reftable stack. A table never changes, so each is read once. */
export function reftableViewLoader(folder: RangeFolder, format: ObjectFormat): ViewLoader {
  let known = new Map<string, Table | undefined>();

  async function readTable(name: string): Promise<Table | undefined> {
    const path = `reftable/${name}`;
    const bytes = await folder.read(path);
    return bytes && new Table(new BufferSource(folder.name + path, bytes), format);
  }

  async function loadStack(): Promise<Table[]> {
    for (let previous: string | undefined; ;) {
      const list = await readRequired(folder, LIST, 'the config says that the refs are there', {
        freshness: previous ? 'current' : 'recent',
      });
      const names = parseTableList(list.toString(), folder.name + LIST);
      const tables = await Promise.all(names.map(async (name) => known.get(name) ?? readTable(name)));
      known = new Map(names.map((name, at) => [name, tables[at]]));
      const missing = names[tables.indexOf(undefined)];
      if (missing === undefined) return tables as Table[];
      // A compaction replaces the list before it removes tables, so retry unless the same table is missing twice.
      if (missing === previous) throw new CorruptObject(folder.name + LIST, 0, `no table ${JSON.stringify(missing)}`);
      previous = missing;
    }
  }

  return async ({ name = '' }) => {
    const file = ALWAYS_FILES.includes(name) && folder.list ? await folder.read(name) : undefined;
    const stack = await loadStack();
    return {
      read: (wanted) =>
        file && wanted === name ? parseLooseRef(file, folder.name + name, name, format) : readFromStack(stack, wanted),
      list: (prefix) => listStack(stack, prefix),
      readLog: (wanted) => reflogInStack(stack, wanted),
      logNames: () => Array.from(reflogNamesInStack(stack), (log) => log.name),
      loggedIds: () => [],
    };
  };
}
