import { getOrAdd, groupBy } from '../../base/collections.js';
import type { Operation } from '../../model/migration/operations.js';
import { mentions } from '../../sql/tokens.js';
import { objectKey, ownerKey, subjectOf, verbOf } from '../changes.js';
import type { Change } from '../changes.js';
import { isOfModel } from './account.js';
import type { Account } from './account.js';

/** The last thing that a migration did to a table, column, key, index or constraint. */
export interface Entry {
  /** Names the object as it is called now. */
  readonly change: Change;
  readonly exists: boolean;
  readonly operation: Operation;
  /** The place of the migration in its chain. */
  readonly by: number;
}

/** Follows the account of one migration after another, to know what the database holds after each. */
export class SchemaTracker {
  private readonly tables = new Map<string, Map<string, Entry>>();

  /** By the table's key, then by the object's. */
  byTable(): ReadonlyMap<string, ReadonlyMap<string, Entry>> {
    return this.tables;
  }

  get(change: Change): Entry | undefined {
    return this.tables.get(ownerKey(change))?.get(objectKey(change));
  }

  apply({ steps }: Account, by: number): void {
    for (const [operation, own] of groupBy(steps, (step) => step.operation)) {
      // Raw SQL and other code may do anything to what they name, and conditional code may not run.
      if (!isOfModel(operation) || operation.conditions.length > 0) this.forget(operation.text);
      else
        for (const change of own.flatMap(({ changes }) => changes))
          if (change.table !== undefined && subjectOf(change) !== 'seed-row')
            this.note(change, operation, by);
    }
  }

  private note(change: Change, operation: Operation, by: number): void {
    const set = (object: Change, exists: boolean): void =>
      void getOrAdd(this.tables, ownerKey(object), () => new Map()).set(objectKey(object), {
        change: object,
        exists,
        operation,
        by,
      });
    const { kind, newName, newSchema } = change;
    if (kind === 'alter-table') return;
    const contents = [
      ...(subjectOf(change) === 'table' ? (this.tables.get(ownerKey(change))?.values() ?? []) : []),
    ];
    if (subjectOf(change) === 'table') this.tables.delete(ownerKey(change));
    set(change, verbOf(change) === 'add' || verbOf(change) === 'alter');
    if (kind === 'rename-column') set({ ...change, name: newName }, true);
    if (kind !== 'rename-table') return;
    set({ kind, schema: newSchema, table: newName }, true);
    for (const entry of contents.filter(
      ({ exists, change: inner }) => exists && subjectOf(inner) === 'column',
    ))
      set({ ...entry.change, schema: newSchema, table: newName }, true);
  }

  private forget(text: string): void {
    if (!/drop|rename|alter|create|add/i.test(text)) return;
    const lower = text.toLowerCase();
    const isNamed = (name = ''): boolean => lower.includes(name.toLowerCase()) && mentions(text, name);
    for (const objects of this.tables.values()) {
      for (const [key, { change }] of objects) {
        if (isNamed(change.name ?? change.table) && (subjectOf(change) !== 'column' || isNamed(change.table)))
          objects.delete(key);
      }
    }
  }
}
