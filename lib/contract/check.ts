import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { isBytes } from '../../streams/realms.js';

/** One test. It needs nothing from any other, so checks may run in any order, or at once. */
export interface ContractCheck {
  readonly name: string;
  /** Rejects if the rule is broken. */
  readonly run: () => Promise<void>;
}

/** Checks by name. */
export type Checks<Fixture> = Readonly<Record<string, (fixture: Fixture) => Promise<void>>>;

interface Closable {
  close?(): Promise<void> | void;
}

/** Has something closed when the check ends, and returns it. */
export type Own = <T extends Closable>(opened: T) => T;

/** Gives each check a fixture of its own, and closes what it opened. */
export function listChecks<Fixture>(
  group: string,
  checks: Checks<Fixture>,
  setUp: (own: Own) => Promise<Fixture> | Fixture,
): ContractCheck[] {
  return Object.entries(checks).map(([name, check]) => ({
    name: `${group}: ${name}`,
    async run() {
      const opened: Closable[] = [];
      const closeAll = (): Promise<unknown> => Promise.all(opened.map(async (item) => item.close?.()));
      try {
        await check(await setUp((item) => (opened.push(item), item)));
      } catch (error) {
        await closeAll().catch(() => {});
        throw error;
      }
      await closeAll();
    },
  }));
}

/** Valid as the name of a table, a folder or a prefix. */
export function newPlaceName(): string {
  return `contract${randomBytes(8).toString('hex')}`;
}

export async function collect<T>(items: AsyncIterable<T> | Iterable<T>): Promise<T[]> {
  const all: T[] = [];
  for await (const item of items) all.push(item);
  return all;
}

/** Unlike `deepEqual`, it does not spend minutes on a diff of large buffers. */
export function assertBytes(actual: unknown, expected: Uint8Array | string, what: string): void {
  assert.ok(isBytes(actual), `${what} is not a Uint8Array`);
  const wanted = Buffer.from(expected);
  assert.equal(actual.length, wanted.length, `${what} has ${actual.length} bytes, not ${wanted.length}`);
  assert.ok(wanted.equals(actual), `${what} has the wrong bytes`);
}
