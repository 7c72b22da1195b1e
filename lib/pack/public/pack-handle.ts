import { AlreadyClosed, InvalidArgument } from '../../object/errors.js';
import type { ObjectFormat } from '../../object/id.js';
import type { ResourceOptions, Resources } from '../resources.js';

export type PackFileOptions = Pick<ResourceOptions, 'objectFormat' | 'memory' | 'maxReadSize' | 'tmpdir' | 'mmap'>;

/** @internal Open files and their caches. A `PackEntity` shares them with its `PackFile` and `PackIndexFile`. */
export interface OpenFiles {
  readonly resources: Resources;
  readonly files: { close(): void };
  closing?: Promise<void>;
}

/** The base class of `PackEntity`, `PackFile` and `PackIndexFile`. */
export abstract class PackHandle implements AsyncDisposable {
  readonly objectFormat: ObjectFormat;
  readonly #open: OpenFiles;
  readonly #name: string;

  /** @internal */
  protected constructor(open: OpenFiles, name: string) {
    this.objectFormat = open.resources.format;
    this.#open = open;
    this.#name = name;
  }

  /** Aborts active streams and closes the files. A `PackEntity`, its pack and its index close together. */
  close(): Promise<void> {
    const open = this.#open;
    return (open.closing ??= open.resources.close().finally(() => open.files.close()));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** @internal Returns `value`, or throws `AlreadyClosed`. */
  protected ifOpen<T>(value: T): T {
    if (this.#open.closing) throw new AlreadyClosed(`${this.#name} is closed`);
    return value;
  }
}

/** @internal */
export function checkInRange(what: string, value: number, start: number, end: number): number {
  if (Number.isInteger(value) && value >= start && value < end) return value;
  throw new InvalidArgument(`${what} must be a whole number from ${start} and below ${end}, not ${String(value)}`);
}

/** @internal Like `Promise.try`: runs quick synchronous work, and turns a throw into a rejection. */
export function promiseTry<T>(work: () => T): Promise<T> {
  return new Promise((resolve) => resolve(work()));
}
