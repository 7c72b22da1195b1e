import { createRequire } from 'node:module';
import { missingPeer } from '../../streams/peers.js';

const PACKAGE = '@photostructure/sqlite';

export type SqlValue = null | number | bigint | string | Uint8Array;

/** What is used of `node:sqlite`, whose types are in no release of Node 20. */
export interface DriverStatement {
  run(...values: SqlValue[]): { changes: number; lastInsertRowid: number };
  get(...values: SqlValue[]): unknown;
  all(...values: SqlValue[]): unknown[];
  setReturnArrays(enabled: boolean): void;
}

export interface DriverDatabase {
  readonly isTransaction: boolean;
  exec(sql: string): void;
  prepare(sql: string): DriverStatement;
  close(): void;
}

export interface Driver {
  readonly DatabaseSync: new (location: string) => DriverDatabase;
  readonly StatementSync: { readonly prototype: object };
}

let driver: Driver | undefined;

export function loadDriver(): Driver {
  if (driver) return driver;
  const builtIn = process.getBuiltinModule('node:sqlite') as Driver | undefined;
  // Rows as arrays came with Node 22.16, and last of all that is needed here.
  if (builtIn && 'setReturnArrays' in builtIn.StatementSync.prototype) return (driver = builtIn);
  try {
    return (driver = createRequire(import.meta.url)(PACKAGE) as Driver);
  } catch (cause) {
    // Its later releases need Node 22.
    throw missingPeer('a SQLite repository on this version of Node', `${PACKAGE}@1`, cause);
  }
}
