// The public API of `gitdb-ts/pack`.
export { PackEntity } from './public/pack-entity.js';
export { PackFile } from './public/pack-file.js';
export type { PackFileOptions } from './public/pack-handle.js';
export { type PackIndexEntry, PackIndexFile } from './public/pack-index-file.js';
export { ODeltaPackInfo, ODeltaPackStream, OPackInfo, OPackStream, type PackEntryType } from './public/pack-records.js';
export type { CreatePackOptions } from './write/create-pack.js';
