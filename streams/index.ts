export type { Bytes } from './bytes.js';
export { connectDeltas, type ConnectOptions } from './connect-deltas.js';
export { DeltaApplyReader } from './delta-apply-reader.js';
export { type DeltaChunk, DeltaChunkList } from './delta-chunk-list.js';
export { StreamBudget, type StreamBudgetOptions } from './stream-budget.js';
export { CompressingWriter, HashingWriter } from './writers.js';
