import type { ObjectFilter } from '../../history/list-objects.js';
import type { PktReader } from '../../protocol/pkt-line.js';
import type { RefQuery } from '../advertise.js';
import { malformed, overLimit, unexpected } from '../errors.js';
import { checkObjectFormat, parseId, type Session } from '../session.js';
import { parseFilter } from './filter.js';

const FETCH_FLAGS = [
  'done',
  'thin-pack',
  'no-progress',
  'include-tag',
  'ofs-delta',
  'deepen-relative',
  'wait-for-done',
];
const REF_QUERY_FLAGS = ['peel', 'symrefs', 'unborn'];
/** Each costs a search among the refs. */
const MAX_DEEPEN_NOT = 256;

type Scope = Pick<Session, 'repo' | 'config' | 'limits'>;

/** What a client asks for, in either version of the protocol. Ids are in hex. */
export class FetchRequest {
  readonly wants = new Set<string>();
  readonly haves = new Set<string>();
  /** The commits at which the client's history ends. */
  readonly shallow = new Set<string>();
  /** The capabilities of version 0, or the arguments of version 2 that have no value. */
  readonly flags = new Set<string>();
  depth: number | undefined;
  since: number | undefined;
  /** Names of refs, as byte strings. */
  readonly deepenNot: string[] = [];
  filter: ObjectFilter | undefined;
  /** False for the first request of a shallow fetch in version 0, which asks only where the history would end. */
  negotiates = true;
  readonly #scope: Scope;

  constructor(scope: Scope) {
    this.#scope = scope;
  }

  get deepens(): boolean {
    return this.depth !== undefined || this.since !== undefined || this.deepenNot.length > 0;
  }

  take(line: string): void {
    if (FETCH_FLAGS.includes(line)) return void this.flags.add(line);
    const [word, value] = splitWord(line);
    if (word === 'want') this.#addId(this.wants, value, 'objects are wanted', 'maxWants');
    else if (word === 'have') this.#addId(this.haves, value, 'commits are offered', 'maxHaves');
    else if (word === 'shallow') this.#addId(this.shallow, value, 'commits are shallow', 'maxHaves');
    else if (word === 'deepen' && /^\d{1,10}$/.test(value)) this.depth = Number(value) || undefined;
    else if (word === 'deepen-since' && /^\d{1,15}$/.test(value)) this.since = Number(value);
    else if (word === 'deepen-not' && this.deepenNot.length < MAX_DEEPEN_NOT) this.deepenNot.push(value);
    else if (word === 'filter' && !this.filter) this.filter = parseFilter(value, this.#scope.config);
    else throw unexpected(line);
  }

  #addId(ids: Set<string>, text: string, what: string, option: 'maxWants' | 'maxHaves'): void {
    const { repo, limits } = this.#scope;
    if (ids.add(parseId(repo, text)).size > limits[option]) throw overLimit(`too many ${what}`, limits[option], option);
  }
}

/** Version 0. `undefined` if the client wants nothing. */
export async function readFetchRequest(scope: Scope, reader: PktReader): Promise<FetchRequest | undefined> {
  const request = new FetchRequest(scope);
  const wantsEnd = await reader.readSection((line) => {
    if (!line.startsWith('want ')) return request.take(line);
    const [, id, ...capabilities] = line.split(' ');
    // Only the first line may have capabilities, and some clients repeat them.
    for (const capability of request.wants.size === 0 ? capabilities : []) {
      checkObjectFormat(scope.repo, capability);
      request.flags.add(capability);
    }
    request.take(`want ${id}`);
  });
  if (wantsEnd !== 'flush') throw malformed('the wants do not end in a flush');
  if (request.wants.size === 0) return undefined;

  request.negotiates = !(await reader.isAtEnd());
  let end;
  do {
    end = await reader.readSection((line) => {
      if (line !== 'done' && !line.startsWith('have ')) throw unexpected(line);
      request.take(line);
    });
  } while (end === 'flush');
  if (end !== 'end') throw malformed('version 0 has no delimiter');
  return request;
}

/** Version 2. `undefined` for the empty request. */
export async function readCommand(scope: Scope, reader: PktReader): Promise<FetchRequest | RefQuery | undefined> {
  let command: string | undefined;
  let end = await reader.readSection((line) => {
    if (line.startsWith('command=') && command === undefined) command = line.slice('command='.length);
    else if (/^(agent|object-format|server-option|session-id)=/.test(line)) checkObjectFormat(scope.repo, line);
    else throw unexpected(line);
  });
  if (command === undefined && end === 'flush') return undefined;
  if (command !== 'fetch' && command !== 'ls-refs') throw malformed('the command must be ls-refs or fetch');

  const request = command === 'fetch' ? new FetchRequest(scope) : { prefixes: [], flags: new Set<string>() };
  if (end === 'delimiter') {
    end = await reader.readSection((line) =>
      request instanceof FetchRequest ? request.take(line) : takeRefArgument(request, line),
    );
  }
  if (end !== 'flush' || !(await reader.isAtEnd())) throw malformed('the command does not end in a flush');
  return request;
}

function takeRefArgument(query: RefQuery, line: string): void {
  const [word, value] = splitWord(line);
  if (word === 'ref-prefix') query.prefixes.push(value);
  else if (REF_QUERY_FLAGS.includes(line)) query.flags.add(line);
  else throw unexpected(line);
}

function splitWord(line: string): [string, string] {
  const space = line.indexOf(' ');
  return space < 0 ? [line, ''] : [line.slice(0, space), line.slice(space + 1)];
}
