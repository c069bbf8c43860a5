/** What the readings of many snapshots share. Two versions of a snapshot have nearly all their entities in common. */
import type { Statement } from '../csharp/syntax.js';
import type { Table } from '../model.js';
import type { Chain } from './chains.js';
import type { Entity } from './entities.js';
import type { Mapping } from './mapping.js';

/** Chains by the text of their entity block. A caller that reads many files passes the same one to each. */
export type BlockCache = Map<string, Chain | null>;

export class SharedReadings {
  /** By their text. Null for what is not whole statements. */
  readonly statements = new Map<string, readonly Statement[] | null>();
  /** An entity with the types that it owns, by the numbers of its blocks. */
  readonly entities = new Map<string, readonly Entity[]>();
  /** By the entity's number and the model's conventions. Only for an entity that has its table to itself. */
  readonly mappings = new Map<string, readonly Mapping[]>();
  /** One object for equal tables saves memory, and lets the diff skip them. */
  readonly tables = new Map<string, Table>();
  private readonly numbers = new WeakMap<object, number>();
  private count = 0;

  /** A number that stands for this very object in a key. */
  numberOf(item: object): number {
    let number = this.numbers.get(item);
    if (number === undefined) this.numbers.set(item, (number = this.count++));
    return number;
  }
}

const shares = new WeakMap<BlockCache, SharedReadings>();

export function sharedOf(cache: BlockCache): SharedReadings {
  let shared = shares.get(cache);
  if (!shared) shares.set(cache, (shared = new SharedReadings()));
  return shared;
}
