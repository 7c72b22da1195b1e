// Parses the input of `update-ref --stdin`.
import { fromByteString } from '../../../streams/bytes/byte-string.js';
import { unquote } from '../../gitdir/alternates.js';
import { InvalidArgument } from '../../object/errors.js';
import { refNameFromKey } from '../../refs/names.js';

/**
 * The minimum and maximum argument counts of each command. With `-z`, each takes the maximum, and some may be empty.
 */
const ARITY = {
  update: [2, 3],
  create: [2, 2],
  delete: [1, 2],
  verify: [1, 2],
  'symref-update': [2, 4],
  'symref-create': [2, 2],
  'symref-delete': [1, 2],
  'symref-verify': [1, 2],
  option: [1, 1],
  start: [0, 0],
  prepare: [0, 0],
  commit: [0, 0],
  abort: [0, 0],
} as const;

export interface RefCommand {
  readonly verb: keyof typeof ARITY;
  /** `undefined` is an omitted value. An empty string means the zero id. */
  readonly args: readonly (string | undefined)[];
}

/** A C-quoted or a plain argument, with the space before it. */
const ARGUMENT = / ("(?:[^"\\]|\\.)*"|(?!")[^ \t\r]*)/gsy;

/**
 * Yields each command as soon as all of it has arrived.
 *
 * @param input Batches of lines or, with `-z`, of fields. Its return value is any unterminated trailing text.
 */
export function* parseRefScript(input: Generator<string[], string>, isNulSeparated: boolean): Generator<RefCommand> {
  const records = recordsOf(input, isNulSeparated);
  for (const record of records) {
    const [verb = ''] = record.split(' ', 1);
    const fail = (reason: string): never => {
      const advice = record.endsWith('\r') ? '; lines must end in LF, not CRLF' : '';
      throw new InvalidArgument(`'${fromByteString(record)}' ${reason}${advice}`);
    };
    if (!isVerb(verb)) return fail('is no command of update-ref');
    const rest = record.slice(verb.length);
    const args = isNulSeparated ? takeFields(verb, rest, records) : splitLine(rest);
    if (!args) return fail(isNulSeparated ? 'lacks a field at the end of the input' : 'is badly spaced or quoted');
    const [min, max] = ARITY[verb];
    if (args.length > max) fail('has too many arguments');
    if (args.length < min || args.slice(0, min).includes(undefined)) fail('lacks an argument');
    yield { verb, args: args.map((arg) => arg && refNameFromKey(arg)) };
  }
}

function isVerb(word: string): word is RefCommand['verb'] {
  return Object.hasOwn(ARITY, word);
}

/**
 * An unterminated line is an error: the lost part may be the old value. With `-z`, the field count is checked instead.
 */
function* recordsOf(input: Generator<string[], string>, isNulSeparated: boolean): Generator<string, void> {
  let next;
  while (!(next = input.next()).done) yield* next.value;
  if (next.value && isNulSeparated) yield next.value;
  else if (next.value) throw new InvalidArgument(`the input ends inside '${fromByteString(next.value)}'`);
}

function splitLine(text: string): string[] | undefined {
  if (text.startsWith(' ') && !/["\t\r]/.test(text)) return text.slice(1).split(' ');
  const words = [...text.matchAll(ARGUMENT)];
  if (words.map(([word]) => word).join('') !== text) return undefined;
  const args = words.map(([, word = '']) => (word.startsWith('"') ? unquote(word) : word));
  return args.every((arg) => arg !== undefined) ? args : undefined;
}

function takeFields(verb: RefCommand['verb'], first: string, fields: Iterator<string>): RefCommand['args'] | undefined {
  const args: (string | undefined)[] = first === '' ? [] : [first.slice(1)];
  while (args.length < ARITY[verb][1]) {
    const field = fields.next();
    if (field.done) return verb.startsWith('symref-') ? args : undefined;
    // Git treats an empty new value of `update` as the zero id, and any other empty field as omitted.
    args.push(verb === 'update' && args.length === 1 ? field.value : field.value || undefined);
  }
  return args;
}
