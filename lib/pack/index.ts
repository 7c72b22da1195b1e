// The public API of `gitdb-ts/pack`.
export { PackEntity } from './pack-entity.js';
export { PackFile } from './pack-file.js';
export type { PackFileOptions } from './pack-handle.js';
export { type PackIndexEntry, PackIndexFile } from './pack-index-file.js';
export { ODeltaPackInfo, ODeltaPackStream, OPackInfo, OPackStream, type PackEntryType } from './pack-records.js';
export type { CreatePackOptions } from './write/create-pack.js';
