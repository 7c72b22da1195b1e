export { cutChunks, type Cutters, cutterFor } from './cut-chunks.js';
export type { ChunkSizes, Cutter } from './cutter.js';
export { fastCdcCutter } from './fast-cdc.js';
export { lineCutter } from './lines.js';
