// gitmailmap(5). All names and addresses here are byte strings.
import { MiB } from '../../streams/bytes/bytes.js';
import { isPlainFile, localPaths, readIfPresent, statIfPresent } from '../../streams/platform/files.js';
import { expandPath } from '../gitdir/config/expand-path.js';
import { BadName, BadObject, LimitExceeded } from '../object/errors.js';
import { idOf } from '../object/revision.js';
import type { HistorySource } from './history-options.js';

const MAX_SIZE = 16 * MiB;
const LINE = /^(?!#)([^<\n]*)<([^>\n]+)>(?:([^<\n]*)<([^>\n]*)>)?/;

export interface Person {
  readonly name: string;
  readonly email: string;
}

/** Gives the canonical name and address of someone who has committed under several. */
export class Mailmap {
  /** Keyed by the address, or by the address and the name, in lower case. */
  readonly #replacements = new Map<string, Partial<Person>>();

  /**
   * Reads what git does, with later lines winning: the work tree's `.mailmap`, `mailmap.blob` (in a bare repository,
   * `HEAD:.mailmap` by default) and `mailmap.file`. Any of them may be missing.
   */
  static async load(source: HistorySource): Promise<Mailmap> {
    const { workTree, config, env, gitDir } = source.layout ?? {};
    const isBare = workTree === undefined && config?.getBoolean('core.bare') !== false;
    const blob = config?.getString('mailmap.blob') ?? (isBare ? 'HEAD:.mailmap' : undefined);
    const file = expandPath(config?.getString('mailmap.file') ?? '', env?.HOME);

    const mailmap = new Mailmap();
    if (workTree !== undefined) {
      // A checkout could hold a link to any file on the machine.
      const tracked = localPaths.join(workTree, '.mailmap');
      if (isPlainFile(tracked)) mailmap.add(readFile(tracked));
    }
    if (blob) mailmap.add(await readBlob(source, blob));
    if (file) mailmap.add(readFile(localPaths.resolve(workTree ?? gitDir ?? '.', file)));
    return mailmap;
  }

  add(text: string): void {
    for (const line of text.split('\n')) {
      const [, name = '', email, oldName = '', oldEmail] = LINE.exec(line) ?? [];
      if (email === undefined) continue;
      const key = keyOf(oldEmail ?? email, trim(oldName) || undefined);
      // Two lines for an address alone may each give half of the answer.
      const earlier = trim(oldName) ? undefined : this.#replacements.get(key);
      this.#replacements.set(key, {
        name: trim(name) || earlier?.name,
        email: oldEmail === undefined ? earlier?.email : email,
      });
    }
  }

  map({ name, email }: Person): Person {
    const replacements = this.#replacements;
    const found = replacements.size > 0 && (replacements.get(keyOf(email, name)) ?? replacements.get(keyOf(email)));
    return found ? { name: found.name ?? name, email: found.email ?? email } : { name, email };
  }
}

/** Only ASCII letters are folded: other bytes are parts of UTF-8 sequences. */
function keyOf(email: string, name?: string): string {
  const key = name === undefined ? email : `${email}>${name}`;
  return /[\xc0-\xde]/.test(key) ? key.replace(/[A-Z]+/g, (letters) => letters.toLowerCase()) : key.toLowerCase();
}

/** `String.trim` would also remove the byte 0xa0. */
function trim(text: string): string {
  let [start, end] = [0, text.length];
  while (start < end && ' \t\r'.includes(text[start]!)) start++;
  while (end > start && ' \t\r'.includes(text[end - 1]!)) end--;
  return text.slice(start, end);
}

function readFile(file: string): string {
  const stats = statIfPresent(file);
  if (!stats?.isFile()) return '';
  checkSize(file, stats.size);
  return readIfPresent(file)?.toString('latin1') ?? '';
}

async function readBlob(source: HistorySource, revision: string): Promise<string> {
  try {
    const { type, size, hexsha } = await source.objects.info(await idOf(source, revision));
    if (type !== 'blob') return '';
    checkSize(revision, size);
    return (await source.objects.read(hexsha)).data.toString('latin1');
  } catch (error) {
    // A partial clone may lack the blob. Git goes on without it.
    if (error instanceof BadName || error instanceof BadObject) return '';
    throw error;
  }
}

function checkSize(name: string, size: number): void {
  if (size > MAX_SIZE) throw new LimitExceeded(`the mailmap ${name} has ${size} bytes`, MAX_SIZE);
}
