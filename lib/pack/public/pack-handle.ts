import { AlreadyClosed, InvalidArgument } from '../../object/errors.js';
import type { ObjectFormat } from '../../object/id.js';
import type { ResourceOptions, Resources } from '../resources.js';

export type PackFileOptions = Pick<ResourceOptions, 'objectFormat' | 'memory' | 'maxReadSize' | 'tmpdir' | 'mmap'>;

/** @internal Open files with their caches. An entity shares one with its pack and its index. */
export interface OpenFiles {
  readonly resources: Resources;
  readonly files: { close(): void };
  closing?: Promise<void>;
}

/** What the three pack classes have in common. */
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

  /** Fails the streams that are under way, and releases the files. An entity, its pack and its index close together. */
  close(): Promise<void> {
    const open = this.#open;
    return (open.closing ??= open.resources.close().finally(() => open.files.close()));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** @internal Passes `value` through, unless the files are closed. */
  protected whileOpen<T>(value: T): T {
    if (this.#open.closing) throw new AlreadyClosed(`${this.#name} is closed`);
    return value;
  }
}

/** @internal */
export function checkWithin(what: string, value: number, start: number, end: number): number {
  if (Number.isInteger(value) && value >= start && value < end) return value;
  throw new InvalidArgument(`${what} must be a whole number from ${start} and below ${end}, not ${String(value)}`);
}

/** @internal For a method whose work is quick and synchronous, and whose failure is a rejection all the same. */
export function settle<T>(work: () => T): Promise<T> {
  return new Promise((resolve) => resolve(work()));
}
