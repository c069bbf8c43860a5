import type { TableName } from '../../sql/names.js';
import type { Column } from '../model.js';
import type { Entity } from './entities.js';

/** One entity's share of one table. */
export interface Mapping {
  readonly entity: Entity;
  readonly table: TableName;
  /** False for a further table of a split entity. */
  readonly main: boolean;
  /** The entity and those of its base types whose members are stored in this table for it. */
  readonly types: readonly Entity[];
  /** By property path, such as `Total.Amount`. */
  readonly columns: ReadonlyMap<string, Column>;
}
