// gitdb-ts/store: a repository in a store of the user's own.
export { type CustomStoreOptions, openStore, registerStoreScheme } from './open.js';
export type { ObjectEntry, ObjectPart, ObjectToWrite, RefsSnapshot, Store } from './store.js';
