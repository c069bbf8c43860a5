import { objectKey, ownerKey, subjectOf } from './changes.js';
import type { Change } from './changes.js';

/** The objects that some changes reach. A table that is added, dropped or renamed reaches all that is in it. */
export class Reach {
  private readonly objects = new Set<string>();
  private readonly tables = new Set<string>();

  constructor(changes: readonly Change[]) {
    for (const change of changes) {
      const { kind, newName, newSchema } = change;
      this.objects.add(Reach.keyOf(change));
      if (/^(add|drop|rename)-table$/.test(kind)) this.tables.add(ownerKey(change));
      if (kind === 'rename-table') this.tables.add(ownerKey({ kind, schema: newSchema, table: newName }));
      if (kind === 'rename-column') this.objects.add(objectKey({ ...change, name: newName }));
    }
  }

  /** Operations do not always say which seed row they mean, so a table's rows count as one object. */
  private static keyOf(change: Change): string {
    return objectKey(subjectOf(change) === 'seed-row' ? { ...change, name: undefined } : change);
  }

  has(change: Change): boolean {
    return this.objects.has(Reach.keyOf(change)) || this.tables.has(ownerKey(change));
  }
}

/** The changes between two models that none of those `made` by operations accounts for. Model settings need no operation. */
export function unexplained(changes: readonly Change[], made: readonly Change[]): Change[] {
  const reach = new Reach(made);
  return changes.filter((change) => subjectOf(change) !== 'model' && !reach.has(change));
}
