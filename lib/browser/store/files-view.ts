// Refs in files. A view answers synchronously, so everything that it will be asked for is read first.
import { mapParallel } from '../../../streams/async/parallel.js';
import { NO_BYTES } from '../../../streams/bytes/bytes.js';
import { BufferSource } from '../../../streams/random-access/byte-source.js';
import type { ObjectFormat } from '../../object/id.js';
import { isRefCandidate, parseLooseRef } from '../../refs/files/loose-format.js';
import { listPacked } from '../../refs/files/packed-listing.js';
import { PACKED_HEADER, PackedRefs } from '../../refs/files/packed-refs.js';
import { parseReflog } from '../../refs/files/reflog.js';
import { mergeByName } from '../../refs/merge.js';
import { compareRefNames, isRefName } from '../../refs/names.js';
import {
  badlyNamedRef,
  type BrokenRef,
  type DirectRef,
  type RefView,
  type StoredRef,
  toBrokenRef,
  type ViewScope,
} from '../../refs/view.js';
import { UPDATE_SERVER_INFO } from './git-source-set.js';
import { parsedOnce, type RangeFolder, readRequired } from './range-folder.js';
import { CONCURRENCY, type ViewLoader } from './read-only.js';

type Packed = Pick<PackedRefs, 'read'> & {
  list(prefix: string, report: (broken: BrokenRef) => void): Iterable<DirectRef[]>;
};

/** A folder has loose refs over `packed-refs`. A host has HEAD, and every other ref in `info/refs`. */
export function filesViewLoader(folder: RangeFolder, format: ObjectFormat): ViewLoader {
  const path = folder.list ? 'packed-refs' : 'info/refs';
  const packedOf = parsedOnce((bytes): Packed => {
    const source = new BufferSource(folder.name + path, folder.list ? bytes : asPackedRefs(bytes));
    let refs: PackedRefs | undefined;
    const parse = (): PackedRefs => (refs ??= new PackedRefs(source, format));
    return {
      read: (name) => parse().read(name),
      list: (prefix, report) => listPacked(source, parse, format, prefix, report),
    };
  });
  const readPacked = async (): Promise<Packed> =>
    packedOf(
      folder.list ? ((await folder.read(path)) ?? NO_BYTES) : await readRequired(folder, path, UPDATE_SERVER_INFO),
    );
  return (scope) => (scope.logs ? loadLogs(folder, format, scope.logs) : loadRefs(folder, format, scope, readPacked));
}

/** The two formats differ only in the separator, and in how a tag's peeled id is written. */
function asPackedRefs(infoRefs: Buffer): Buffer {
  const lines = infoRefs
    .toString('latin1')
    .replace(/^(\w+)\t.*\^\{\}$/gm, '^$1')
    .replaceAll('\t', ' ');
  return Buffer.from(`${PACKED_HEADER} peeled fully-peeled \n${lines}`, 'latin1');
}

async function loadRefs(
  folder: RangeFolder,
  format: ObjectFormat,
  { name, prefix }: ViewScope,
  readPacked: () => Promise<Packed>,
): Promise<RefView> {
  const loose = new Map<string, StoredRef | BrokenRef | undefined>();
  const loadChain = async (start: string): Promise<void> => {
    for (let next: string | undefined = start; next !== undefined && !loose.has(next);) {
      loose.set(next, undefined);
      const ref = await readLoose(folder, format, next);
      loose.set(next, ref);
      next = ref && 'target' in ref ? ref.target : undefined;
    }
  };
  const listed = prefix === undefined ? [] : await filesUnder(folder, '', prefix);
  await mapParallel(name === undefined ? listed : [name], CONCURRENCY, undefined, loadChain);
  // `git pack-refs` writes `packed-refs` before it removes the loose files, so in this order no ref is missed.
  const needsPacked = prefix !== undefined || [...loose].some(([each, ref]) => !ref && each.startsWith('refs/'));
  const packed = needsPacked ? await readPacked() : undefined;
  return {
    read(wanted) {
      const ref = loose.get(wanted);
      if (ref && 'error' in ref) throw ref.error;
      return ref ?? packed?.read(wanted);
    },
    *list(start) {
      const brokenRefs: BrokenRef[] = [];
      function* packedRefs(): Generator<DirectRef> {
        for (const run of packed!.list(start, (broken) => brokenRefs.push(broken))) yield* run;
      }
      yield* mergeByName([listed.flatMap((each) => loose.get(each) ?? []), packedRefs()]);
      yield* brokenRefs;
    },
  };
}

async function readLoose(
  folder: RangeFolder,
  format: ObjectFormat,
  name: string,
): Promise<StoredRef | BrokenRef | undefined> {
  if (!isRefName(name)) return { ...badlyNamedRef(name), isIgnorable: true };
  if (!folder.list && name !== 'HEAD') return undefined;
  const bytes = await (name === 'HEAD' ? readRequired(folder, name, 'every repository has one') : folder.read(name));
  try {
    return bytes && parseLooseRef(bytes, folder.name + name, name, format);
  } catch (error) {
    return toBrokenRef(name, error);
  }
}

/** A host has no reflogs that could be listed, and is not asked for them. */
async function loadLogs(folder: RangeFolder, format: ObjectFormat, wanted: string | true): Promise<RefView> {
  const names = wanted === true ? (await filesUnder(folder, 'logs/', '')).filter(isRefName) : [];
  const path = `logs/${wanted}`;
  const bytes = wanted !== true && folder.list ? await folder.read(path) : undefined;
  return {
    read: () => undefined,
    list: () => [],
    readLog: () => parseReflog(new BufferSource(folder.name + path, bytes ?? NO_BYTES), format),
    logNames: () => names,
    loggedIds: () => [],
  };
}

/** The files under `root` whose relative paths start with `prefix`, in git's order. */
async function filesUnder(folder: RangeFolder, root: string, prefix: string): Promise<string[]> {
  const base = prefix.slice(0, prefix.lastIndexOf('/') + 1);
  const entries = ((await folder.list?.(root + base)) ?? []).filter(isRefCandidate).map((entry) => base + entry);
  const files: string[][] = [];
  for (const name of entries.filter((entry) => entry.startsWith(prefix)).sort(compareRefNames)) {
    files.push(name.endsWith('/') ? await filesUnder(folder, root, name) : [name]);
  }
  return files.flat();
}
