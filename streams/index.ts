export type { Bytes } from './bytes/bytes.js';
export { connectDeltas, type ConnectOptions } from './delta/chain/connect-deltas.js';
export { DeltaApplyReader } from './delta/chain/delta-apply-reader.js';
export { type DeltaChunk, DeltaChunkList } from './delta/chain/delta-chunk-list.js';
export { StreamBudget, type StreamBudgetOptions } from './readable/stream-budget.js';
export { CompressingWriter, HashingWriter } from './readable/writers.js';
