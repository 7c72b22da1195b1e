import { MalformedData } from '../../../streams/errors.js';
import type { ObjectType } from '../../object/id.js';
import { NO_ROW } from '../../object/id-set.js';
import { TYPE_ORDER } from '../../pack/format/bitmap/bitmap-file.js';
import { BitSet } from '../../pack/format/bitmap/bit-set.js';
import { ObjectList } from '../../pack/write/object-list.js';
import type { BitmappedPack } from './bitmapped-pack.js';

/** The part of a set that stays valid once the bitmaps are closed. */
export type ReachableContent = Pick<ReachableSet, 'bits' | 'outside' | 'outsideTypes'>;

/** A set of objects: a bit for each one of a bitmapped pack, and a list of any others, such as those pushed since. */
export class ReachableSet {
  readonly bitmaps: BitmappedPack;
  readonly bits: BitSet;
  readonly outside: ObjectList;
  /** By row of `outside`. */
  readonly outsideTypes: ObjectType[] = [];

  constructor(bitmaps: BitmappedPack) {
    const { index, resources } = bitmaps.pack;
    this.bitmaps = bitmaps;
    this.bits = new BitSet(index.count);
    this.outside = new ObjectList(resources);
  }

  /** The object's position in the pack index, or -1. The other methods take it, so that it is looked up only once. */
  positionOf(binsha: Buffer): number {
    return this.bitmaps.pack.index.find(binsha);
  }

  has(binsha: Buffer, position = this.positionOf(binsha)): boolean {
    return position < 0 ? this.outside.find(binsha) !== NO_ROW : this.bits.has(this.bitmaps.ranks[position]!);
  }

  /** The type of an object in the pack. */
  typeAt(position: number): ObjectType {
    const { ranks, types } = this.bitmaps;
    return TYPE_ORDER.find((type) => types[type].has(ranks[position]!))!;
  }

  /** Adds one object, and not what it reaches. Returns whether it is new. */
  add(binsha: Buffer, position: number, type: ObjectType, pathHash = 0): boolean {
    if (position < 0) {
      if (this.has(binsha, position)) return false;
      this.outside.addWithPathHash(binsha, 0, pathHash);
      this.outsideTypes.push(type);
      return true;
    }
    const rank = this.bitmaps.ranks[position]!;
    if (!this.bitmaps.types[type].has(rank)) throw new MalformedData(`${binsha.toString('hex')} is not a ${type}`);
    if (this.bits.has(rank)) return false;
    this.bits.add(rank);
    return true;
  }

  /** Adds all that a commit reaches. Returns false if it has no bitmap. */
  addBitmapOf(position: number): boolean {
    const { commits, ranks } = this.bitmaps;
    return position >= 0 && commits.addTo(this.bits, position, ranks[position]!);
  }

  countOf(type: ObjectType): number {
    const otherTypes = this.bits.copy().deleteAll(this.bitmaps.types[type]);
    return this.bits.count() - otherTypes.count() + this.outsideTypes.filter((other) => other === type).length;
  }

  /** Adds the objects of a set over the same pack, except those of some types. */
  addAll({ bits, outside, outsideTypes }: ReachableContent, omitted: readonly ObjectType[] = []): this {
    this.bits.addAll(omitted.reduce((kept, type) => kept.deleteAll(this.bitmaps.types[type]), bits.copy()));
    outsideTypes.forEach((type, row) => {
      if (!omitted.includes(type)) this.add(outside.idAt(row), -1, type, outside.pathHashes[row]);
    });
    return this;
  }
}
