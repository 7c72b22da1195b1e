/** Counters of a database's work since it was opened. */
export interface Metrics {
  /** Packed reads that found the object, or a base of it, in the delta-base cache. */
  cacheHits: number;
  /** Packed reads that had to start from an undeltified entry. */
  cacheMisses: number;
  /** Bytes read from packs, indexes and loose objects. Reads from a memory map are not seen. */
  bytesRead: number;
  /** Pack entries and loose objects whose content was inflated. */
  entriesInflated: number;
  /** Descriptors open now, temporary files included. */
  openFiles: number;
  /** Times that a pack, index or loose object was opened. */
  filesOpened: number;
  /** Times that a pack folder was listed. */
  rescans: number;
  /** Bytes written to temporary files by streams and spilled tables. */
  tempBytesWritten: number;
}

export function emptyMetrics(): Metrics {
  return {
    cacheHits: 0,
    cacheMisses: 0,
    bytesRead: 0,
    entriesInflated: 0,
    openFiles: 0,
    filesOpened: 0,
    rescans: 0,
    tempBytesWritten: 0,
  };
}
