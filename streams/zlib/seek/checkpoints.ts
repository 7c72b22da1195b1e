import { KiB, MiB } from '../../bytes/bytes.js';

/** How far back deflate can refer. */
export const WINDOW_SIZE = 32 * KiB;
/** Inflating this much takes a few milliseconds. */
export const MIN_SPACING = 1 * MiB;

/** The CRC-32 of all the content before `position`. */
export interface Checksum {
  readonly position: number;
  readonly crc: number;
}

/** A place where inflating can resume: the end of a deflate block. */
export interface Checkpoint extends Checksum {
  /** A few from shortly before it, so that a range can be checked without reading this far. */
  readonly earlier?: readonly Checksum[];
  /** The offset in the source of the first byte that lies wholly after it. */
  readonly input: number;
  /** The content just before it. The checkpoint at the end of the content has none. */
  readonly window?: Buffer | undefined;
  /** How many bits of the byte before `input` lie after it. Found at the first use, if they can be. */
  bits?: number | 'unknowable';
}

export interface StreamIdentity {
  /** Unique among the zlib streams of a database. */
  readonly key: string;
  /** Changes whenever the key comes to mean other bytes, as when a file is replaced. */
  readonly version?: string | undefined;
}

/** The checkpoints of one zlib stream, in order. */
export class Checkpoints {
  all: Checkpoint[] = [];
  /** The streams that are reading it. */
  readers = 0;
  readonly key: string;
  readonly version: string | undefined;
  /** The aim is one checkpoint just after each multiple of this. */
  spacing: number;

  constructor({ key, version }: StreamIdentity, spacing: number) {
    this.key = key;
    this.version = version;
    this.spacing = spacing;
  }

  /** The content before this is covered by a checksum. */
  get end(): number {
    return this.all.at(-1)?.position ?? 0;
  }

  firstFrom(position: number): Checkpoint | undefined {
    return this.all[this.#countBefore(position)];
  }

  /** Where to stop after `position`: the next checksum, with input that suffices to reach it. */
  stopFor(position: number): Checkpoint | undefined {
    const next = this.firstFrom(position);
    const earlier = next?.earlier?.find((checksum) => checksum.position >= position);
    return earlier ? { ...earlier, input: next!.input } : next;
  }

  /** Where to resume for `position`. Never the last checkpoint, since only the next can confirm a resumption. */
  resumeFor(position: number): Checkpoint | undefined {
    let index = Math.min(this.#countBefore(position + 1), this.all.length - 1) - 1;
    while (this.all[index]?.bits === 'unknowable') index--;
    return this.all[index];
  }

  isDue(position: number, last = 0): boolean {
    return Math.floor(position / this.spacing) > Math.floor(Math.max(this.end, last) / this.spacing);
  }

  #countBefore(position: number): number {
    let low = 0;
    for (let high = this.all.length; low < high;) {
      const middle = Math.floor((low + high) / 2);
      if (this.all[middle]!.position < position) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
