import type { ObjectFilter } from '../../history/list-objects.js';
import type { PktReader } from '../../protocol/pkt-line.js';
import type { LsRefsRequest } from '../advertise.js';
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
const LS_REFS_FLAGS = ['peel', 'symrefs', 'unborn'];
/** Each `deepen-not` costs a ref lookup. */
const MAX_DEEPEN_NOT = 256;

type Scope = Pick<Session, 'repo' | 'config' | 'limits'>;

/** A parsed fetch request, in protocol v0 or v2. Ids are in hex. */
export class FetchRequest {
  readonly wants = new Set<string>();
  readonly haves = new Set<string>();
  /** The client's shallow boundary. */
  readonly shallow = new Set<string>();
  /** The capabilities of version 0, or the arguments of version 2 that have no value. */
  readonly flags = new Set<string>();
  depth: number | undefined;
  since: number | undefined;
  /** Names of refs, as byte strings. */
  readonly deepenNot: string[] = [];
  filter: ObjectFilter | undefined;
  /** False for the first request of a shallow fetch in version 0, which asks only for the new shallow boundary. */
  negotiates = true;
  readonly #scope: Scope;

  constructor(scope: Scope) {
    this.#scope = scope;
  }

  get isDeepening(): boolean {
    return this.depth !== undefined || this.since !== undefined || this.deepenNot.length > 0;
  }

  parseLine(line: string): void {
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

/** Parses a protocol v0 request. Returns `undefined` if it has no wants. */
export async function readFetchRequest(scope: Scope, reader: PktReader): Promise<FetchRequest | undefined> {
  const request = new FetchRequest(scope);
  const wantsEnd = await reader.readSection((line) => {
    if (!line.startsWith('want ')) return request.parseLine(line);
    const [, id, ...capabilities] = line.split(' ');
    // Only the first line may have capabilities, and some clients repeat them.
    for (const capability of request.wants.size === 0 ? capabilities : []) {
      checkObjectFormat(scope.repo, capability);
      request.flags.add(capability);
    }
    request.parseLine(`want ${id}`);
  });
  if (wantsEnd !== 'flush') throw malformed('the wants do not end in a flush');
  if (request.wants.size === 0) return undefined;

  request.negotiates = !(await reader.isAtEnd());
  let end;
  do {
    end = await reader.readSection((line) => {
      if (line !== 'done' && !line.startsWith('have ')) throw unexpected(line);
      request.parseLine(line);
    });
  } while (end === 'flush');
  if (end !== 'end') throw malformed('version 0 has no delimiter');
  return request;
}

/** Parses a protocol v2 command. Returns `undefined` for the empty request. */
export async function readCommand(scope: Scope, reader: PktReader): Promise<FetchRequest | LsRefsRequest | undefined> {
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
      request instanceof FetchRequest ? request.parseLine(line) : parseLsRefsArgument(request, line),
    );
  }
  if (end !== 'flush' || !(await reader.isAtEnd())) throw malformed('the command does not end in a flush');
  return request;
}

function parseLsRefsArgument(query: LsRefsRequest, line: string): void {
  const [word, value] = splitWord(line);
  if (word === 'ref-prefix') query.prefixes.push(value);
  else if (LS_REFS_FLAGS.includes(line)) query.flags.add(line);
  else throw unexpected(line);
}

function splitWord(line: string): [string, string] {
  const space = line.indexOf(' ');
  return space < 0 ? [line, ''] : [line.slice(0, space), line.slice(space + 1)];
}
