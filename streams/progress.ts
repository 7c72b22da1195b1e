/** How far a long operation has come. Each phase counts from zero. */
export interface Progress {
  /** A label for display, such as "Writing files". */
  readonly phase: string;
  readonly unit: 'objects' | 'bytes';
  readonly done: number;
  /** Absent when it is not known in advance. */
  readonly total?: number;
}

/** Options that every long operation accepts. */
export interface OperationOptions {
  readonly signal?: AbortSignal;
  /** Called often, so it should be cheap. */
  readonly onProgress?: (progress: Progress) => void;
}
