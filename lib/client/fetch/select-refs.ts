// Which of a remote's refs a fetch takes, and which local refs they become.
import { BadName } from '../../object/errors.js';
import { ID_LENGTH, isHex, type ObjectFormat } from '../../object/id.js';
import { isRefName } from '../../refs/names.js';
import type { Ref } from '../../refs/ref-store.js';
import { isExcluded, mapRefName, type Refspec } from '../../refs/refspec.js';
import { fullNamesOf } from '../../repo/revisions/ref-names.js';
import { RemoteError } from '../errors.js';
import type { RemoteRef } from '../results.js';

export interface RefMapping {
  readonly remote: RemoteRef;
  /** `undefined` if only its objects are wanted. */
  readonly local: string | undefined;
  readonly isForced: boolean;
}

type RemoteRefs = ReadonlyMap<string, RemoteRef>;

/** The prefixes of every ref that the refspecs can match. */
export function prefixesOf(refspecs: readonly Refspec[]): string[] {
  return refspecs
    .filter(({ isNegative }) => !isNegative)
    .flatMap(({ source, isPattern }) => (isPattern ? source.split('*', 1) : fullNamesOf(source || 'HEAD')));
}

export function selectRefs(refs: RemoteRefs, refspecs: readonly Refspec[], format: ObjectFormat): RefMapping[] {
  const mappings: RefMapping[] = [];
  for (const { source, destination, isForced, isNegative, isPattern } of refspecs) {
    if (isNegative) continue;
    if (!isPattern) {
      const local = destination ? fullLocalName(destination) : undefined;
      mappings.push({ remote: findRemoteRef(refs, source || 'HEAD', format), local, isForced });
      continue;
    }
    for (const remote of refs.values()) {
      const local = mapRefName(remote.name, source, destination ?? '');
      if (local === '') mappings.push({ remote, local: undefined, isForced });
      // The remote chooses part of the name, so it must not lead outside `refs/`.
      else if (local?.startsWith('refs/') && isRefName(local)) mappings.push({ remote, local, isForced });
    }
  }
  return withoutDuplicates(mappings.filter(({ remote }) => !isExcluded(refspecs, remote.name)));
}

/** Keeps one mapping for each local ref, and throws if two would give it different sources. */
export function withoutDuplicates(mappings: readonly RefMapping[]): RefMapping[] {
  const sources = new Map<string, string>();
  return mappings.filter(({ remote, local }) => {
    if (local === undefined) return true;
    const earlier = sources.get(local);
    if (earlier === undefined) return sources.set(local, remote.name);
    if (earlier === remote.name) return false;
    throw new BadName(local, `both ${earlier} and ${remote.name} would be fetched into it`);
  });
}

/** The local refs that a pattern would fetch into, but whose source the remote no longer has. */
export function staleRefs(localRefs: Iterable<Ref>, refs: RemoteRefs, refspecs: readonly Refspec[]): Ref[] {
  return [...localRefs].filter(({ name, target }) => {
    const sources = refspecs.flatMap(({ source, destination, isPattern }) => {
      if (!destination) return [];
      if (isPattern) return mapRefName(name, destination, source) ?? [];
      return fullLocalName(destination) === name ? [undefined] : [];
    });
    const isGone = (source: string | undefined): boolean =>
      source !== undefined && !refs.has(source) && !isExcluded(refspecs, source);
    return name !== 'HEAD' && target === undefined && sources.length > 0 && sources.every(isGone);
  });
}

function findRemoteRef(refs: RemoteRefs, source: string, format: ObjectFormat): RemoteRef {
  if (source.length === 2 * ID_LENGTH[format] && isHex(source)) return { name: source, hexsha: source.toLowerCase() };
  const name = fullNamesOf(source).find((candidate) => refs.has(candidate));
  if (name === undefined) throw new RemoteError('not-found', `the remote has no ref ${source}`);
  return refs.get(name)!;
}

function fullLocalName(name: string): string {
  if (name.startsWith('refs/')) return name;
  return /^(heads|tags|remotes)\//.test(name) ? `refs/${name}` : `refs/heads/${name}`;
}
