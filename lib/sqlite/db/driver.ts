// Loads a SQLite driver: `node:sqlite`, or an optional peer dependency with the same API.
import { missingPeerError, peerLoader } from '../../../streams/optional-packages.js';

const PACKAGE = '@photostructure/sqlite';
/** The releases that fix the WAL-reset bug, by minor version: 3.44.6, 3.50.7 and 3.51.3. */
const FIRST_FIXED_PATCH: Readonly<Record<number, number>> = { 44: 6, 50: 7, 51: 3 };

export type SqlValue = null | number | bigint | string | Uint8Array;

/** The subset of `node:sqlite` that we use. Node 20 has no types for it. */
export interface DriverStatement {
  run(...values: SqlValue[]): { changes: number | bigint; lastInsertRowid: number | bigint };
  get(...values: SqlValue[]): unknown;
  all(...values: SqlValue[]): unknown[];
  setReturnArrays(enabled: boolean): void;
  setReadBigInts(enabled: boolean): void;
}

export interface DriverDatabase {
  readonly isTransaction: boolean;
  exec(sql: string): void;
  prepare(sql: string): DriverStatement;
  close(): void;
}

export interface Driver {
  readonly DatabaseSync: new (location: string, options?: { readOnly: boolean }) => DriverDatabase;
  readonly StatementSync: { readonly prototype: object };
}

let driver: Driver | undefined;

export function loadDriver(): Driver {
  return (driver ??= chooseDriver(loadBuiltIn(), loadPeer));
}

/** Prefers `node:sqlite`, unless it is missing, or has the WAL-reset bug and the peer dependency does not. */
export function chooseDriver(builtIn: Driver | undefined, peer: () => Driver): Driver {
  if (!builtIn) return peer();
  if (!hasWalResetBug(versionOf(builtIn))) return builtIn;
  try {
    const other = peer();
    return hasWalResetBug(versionOf(other)) ? builtIn : other;
  } catch {
    // `Checkpointer` works around the bug.
    return builtIn;
  }
}

/** A checkpoint that races with a write can lose commits: https://sqlite.org/wal.html#walresetbug */
export function hasWalResetBug(version: string): boolean {
  const [major = 0, minor = 0, patch = 0] = version.split('.').map(Number);
  if (major > 3 || minor > 51) return false;
  return patch < (FIRST_FIXED_PATCH[minor] ?? Infinity);
}

/** `process.versions.sqlite` is wrong where Node uses a shared library. */
function versionOf({ DatabaseSync }: Driver): string {
  const db = new DatabaseSync(':memory:');
  try {
    return (db.prepare('SELECT sqlite_version() AS version').get() as { version: string }).version;
  } finally {
    db.close();
  }
}

/** Suppresses the warning that the module is experimental, which some Node versions emit, during this call only. */
function loadBuiltIn(): Driver | undefined {
  const emitWarning = Reflect.get(process, 'emitWarning') as (...args: unknown[]) => void;
  process.emitWarning = (warning: string | Error, ...rest: unknown[]): void => {
    const isExpected = rest[0] === 'ExperimentalWarning' && String(warning).startsWith('SQLite ');
    if (!isExpected) emitWarning.call(process, warning, ...rest);
  };
  try {
    const builtIn = process.getBuiltinModule('node:sqlite') as Driver | undefined;
    // `setReturnArrays`, from Node 22.16, is the newest feature that we need.
    return builtIn && 'setReturnArrays' in builtIn.StatementSync.prototype ? builtIn : undefined;
  } finally {
    process.emitWarning = emitWarning;
  }
}

function loadPeer(): Driver {
  try {
    return peerLoader()(PACKAGE) as Driver;
  } catch (cause) {
    // Later major versions of the package need Node 22.
    throw missingPeerError('on this version of Node, a SQLite repository or a search index', `${PACKAGE}@1`, cause);
  }
}
