// All work runs on the calling thread: threads would need SharedArrayBuffer, and so cross-origin isolation.
export function availableThreads(): number {
  return 1;
}

export function allocateShared(size: number): ArrayBufferLike {
  return new ArrayBuffer(size);
}

export function startWorker(): undefined {
  return undefined;
}
