// Ref and capability advertisement: `info/refs` in protocol versions 0 and 2, and the `ls-refs` command.
import { BadObject, IOFailure } from '../object/errors.js';
import { FLUSH } from '../protocol/pkt-line.js';
import { refNameFromKey, refNameToKey } from '../refs/names.js';
import type { Ref } from '../refs/ref-store.js';
import { isBrokenRefError } from '../refs/transaction.js';
import { allowedWants, allowsFilters } from './fetch/settings.js';
import { type RequestOutcome, type Session, zeroId } from './session.js';

const AGENT = 'agent=gitdb-ts';
const FETCH_CAPABILITIES = [
  'multi_ack multi_ack_detailed no-done side-band side-band-64k no-progress thin-pack ofs-delta include-tag',
  'shallow deepen-since deepen-not deepen-relative',
];
/** Past this many prefixes, one pass over all the refs is cheaper than a listing for each. */
const MAX_PREFIXES = 64;

type RefScope = Pick<Session, 'repo' | 'isHidden'> & { readonly signal?: AbortSignal };

/** Yields the refs under `prefix` that `hideRefs` does not hide. As in git, broken refs are skipped. */
export async function* visibleRefs(session: RefScope, prefix = 'refs/', peel = false): AsyncGenerator<Ref, void> {
  const { repo, signal, isHidden } = session;
  // Fail if an unknown number of refs would be omitted: a mirror that prunes would delete them.
  const onBroken = (name: string, error: Error): void => {
    if (name === 'packed-refs' || (name.endsWith('/') && error instanceof IOFailure)) throw error;
  };
  for await (const ref of repo.refs.list(prefix, { peel, signal, onBroken })) {
    if (!isHidden(ref.name)) yield ref;
  }
}

/** As in git, hiding the branch that HEAD names does not hide HEAD. */
export async function readHead({ repo, isHidden }: RefScope): Promise<Ref | undefined> {
  if (isHidden('HEAD')) return undefined;
  return repo.refs.read('HEAD', { peel: true }).catch((error: unknown) => {
    if (isBrokenRefError(error) || error instanceof BadObject) return undefined;
    throw error;
  });
}

/** The capability advertisement of protocol v2, which exists only for fetch. */
export function advertiseCommands({ repo, config, reply }: Session): RequestOutcome {
  const lines = [
    'version 2',
    AGENT,
    unbornSetting(config) === 'advertise' ? 'ls-refs=unborn' : 'ls-refs',
    `fetch=shallow wait-for-done${allowsFilters(config) ? ' filter' : ''}`,
    'server-option',
    `object-format=${repo.objects.objectFormat}`,
  ];
  for (const line of lines) reply.line(line);
  reply.specialPacket(FLUSH);
  return { summary: 'listed capabilities' };
}

function unbornSetting(config: Session['config']): string {
  return config?.getString('lsrefs.unborn') ?? 'advertise';
}

function fetchCapabilities({ config }: Session): string[] {
  const { tip, reachable } = allowedWants(config);
  // Git's client takes either capability as permission to want any id, so one `false` disables our default for both.
  const byDefault = tip !== false && reachable !== false;
  return [
    ...FETCH_CAPABILITIES,
    ...(allowsFilters(config) ? ['filter'] : []),
    ...((tip ?? byDefault) ? ['allow-tip-sha1-in-want'] : []),
    ...((reachable ?? byDefault) ? ['allow-reachable-sha1-in-want'] : []),
  ];
}

function pushCapabilities({ config }: Session): string[] {
  const isAtomic = config?.getBoolean('receive.advertiseatomic') ?? true;
  return ['report-status delete-refs', ...(isAtomic ? ['atomic'] : []), 'ofs-delta side-band-64k'];
}

/** The ref advertisement of protocol v0. */
export async function advertiseRefs(session: Session, service: string): Promise<RequestOutcome> {
  const { repo, reply } = session;
  const isFetch = session.access.action === 'fetch';
  const head = isFetch ? await readHead(session) : undefined;
  const capabilities = [
    ...(isFetch ? fetchCapabilities : pushCapabilities)(session),
    ...(head?.target ? [`symref=HEAD:${refNameToKey(head.target)}`] : []),
    `object-format=${repo.objects.objectFormat}`,
    AGENT,
  ];
  let count = 0;
  const add = ({ name, hexsha, peeled }: Ref): void => {
    reply.line(`${hexsha} ${refNameToKey(name)}${count++ === 0 ? `\0${capabilities.join(' ')}` : ''}`);
    if (isFetch && peeled) reply.line(`${peeled} ${refNameToKey(name)}^{}`);
  };

  reply.line(`# service=${service}`);
  reply.specialPacket(FLUSH);
  if (head) add(head);
  for await (const ref of visibleRefs(session, 'refs/', isFetch)) {
    add(ref);
    if (reply.isFull) await reply.send();
  }
  const summary = `listed ${count} refs`;
  if (count === 0) add({ name: 'capabilities^{}', hexsha: zeroId(repo) });
  for (const hexsha of await repo.shallow()) reply.line(`shallow ${hexsha}`);
  reply.specialPacket(FLUSH);
  return { summary };
}

/** The arguments of `ls-refs`. */
export interface LsRefsRequest {
  /** Byte strings. An empty list means every ref. */
  readonly prefixes: string[];
  readonly flags: Set<string>;
}

export async function listRefs(session: Session, { prefixes, flags }: LsRefsRequest): Promise<RequestOutcome> {
  const { repo, config, reply } = session;
  const peel = flags.has('peel');
  let count = 0;
  const add = ({ name, hexsha, target, peeled }: Ref): void => {
    const symref = target && flags.has('symrefs') ? ` symref-target:${refNameToKey(target)}` : '';
    reply.line(`${hexsha} ${refNameToKey(name)}${symref}${peel && peeled ? ` peeled:${peeled}` : ''}`);
    count++;
  };

  const starts = prefixes.length === 0 || prefixes.length > MAX_PREFIXES ? [''] : withoutRedundantPrefixes(prefixes);
  if (starts.some((start) => 'HEAD'.startsWith(start)) && !session.isHidden('HEAD')) {
    const head = await readHead(session);
    const wantsUnborn = flags.has('unborn') && flags.has('symrefs') && unbornSetting(config) !== 'ignore';
    const unborn = !head && wantsUnborn && (await repo.refs.readSymbolic('HEAD'));
    if (head) add(head);
    else if (unborn) add({ name: 'HEAD', hexsha: 'unborn', target: unborn });
  }
  for (const start of starts) {
    for await (const ref of visibleRefs(session, refNameFromKey(start), peel)) {
      add(ref);
      if (reply.isFull) await reply.send();
    }
  }
  reply.specialPacket(FLUSH);
  return { summary: `listed ${count} refs` };
}

/** Sorts the prefixes and drops those that another covers, so that refs are listed in order and once each. */
function withoutRedundantPrefixes(prefixes: readonly string[]): string[] {
  const kept: string[] = [];
  for (const prefix of prefixes.toSorted())
    if (kept.length === 0 || !prefix.startsWith(kept.at(-1)!)) kept.push(prefix);
  return kept;
}
