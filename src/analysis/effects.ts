import type { ForeignKeyDefinition, KeyDefinition, Operation } from '../model/migration/operations.js';
import { inTable, objectKey, ownerKey, subjectOf } from './changes.js';
import type { Change, ChangeKind } from './changes.js';

function keyChange(kind: ChangeKind, place: Partial<Change>, { name, columns }: KeyDefinition): Change {
  return { kind, ...place, name, columns };
}

function foreignKeyChange(place: Partial<Change>, key: ForeignKeyDefinition): Change {
  const references = { schema: key.principalSchema, name: key.principalTable, columns: key.principalColumns };
  return { ...keyChange('add-foreign-key', place, key), references };
}

/** Operations whose whole effect is on the one object that they name. */
const PLAIN: Partial<Record<Operation['kind'], ChangeKind>> = {
  DropTable: 'drop-table',
  AlterTable: 'alter-table',
  AddColumn: 'add-column',
  AlterColumn: 'alter-column',
  DropColumn: 'drop-column',
  DropPrimaryKey: 'drop-key',
  DropUniqueConstraint: 'drop-key',
  DropIndex: 'drop-index',
  DropForeignKey: 'drop-foreign-key',
  AddCheckConstraint: 'add-check-constraint',
  DropCheckConstraint: 'drop-check-constraint',
  CreateSequence: 'add-sequence',
  AlterSequence: 'alter-sequence',
  RestartSequence: 'alter-sequence',
  DropSequence: 'drop-sequence',
};

export function changesOf(operation: Operation): Change[] {
  const schema = 'schema' in operation ? operation.schema : null;
  const table = 'table' in operation ? operation.table : null;
  const place = table !== null ? inTable({ schema, name: table }) : schema !== null ? { schema } : {};
  const named = (kind: ChangeKind, name: string): Change => ({ kind, ...place, name });
  switch (operation.kind) {
    case 'CreateTable':
      return [
        { kind: 'add-table', ...place },
        ...operation.columns.map(({ name }) => named('add-column', name)),
        ...[operation.primaryKey ?? [], operation.uniqueConstraints]
          .flat()
          .map((key) => keyChange('add-key', place, key)),
        ...operation.foreignKeys.map((key) => foreignKeyChange(place, key)),
        ...operation.checkConstraints.map(({ name }) => named('add-check-constraint', name)),
      ];
    case 'RenameTable': {
      const newSchema = operation.newSchema ?? schema;
      return [
        {
          kind: 'rename-table',
          ...place,
          newName: operation.newName,
          ...(newSchema !== null && { newSchema }),
        },
      ];
    }
    case 'RenameColumn':
      return [{ ...named('rename-column', operation.name), newName: operation.newName }];
    case 'RenameIndex':
      return [named('drop-index', operation.name), named('add-index', operation.newName)];
    case 'RenameSequence':
      return [named('drop-sequence', operation.name), named('add-sequence', operation.newName)];
    case 'AddPrimaryKey':
    case 'AddUniqueConstraint':
      return [keyChange('add-key', place, operation)];
    case 'CreateIndex':
      return [keyChange('add-index', place, operation)];
    case 'AddForeignKey':
      return [foreignKeyChange(place, operation)];
    case 'InsertData':
      // The key's columns are not named, so these count as changes to the table's rows at large.
      return [{ kind: 'add-seed-row', ...place, columns: operation.columns }];
    case 'UpdateData':
      return operation.keys.map((key) => ({
        ...named('alter-seed-row', key.join(', ')),
        columns: operation.columns,
      }));
    case 'DeleteData':
      return operation.keys.map((key) => named('drop-seed-row', key.join(', ')));
    default: {
      const kind = PLAIN[operation.kind];
      return kind ? [{ kind, ...place, ...('name' in operation && { name: operation.name }) }] : [];
    }
  }
}

/** What a migration's `Up()` does to the model. */
export interface Effect {
  readonly id: string;
  readonly changes: readonly Change[];
  /** False when it may do more: it is empty or unreadable, or holds raw SQL or calls that we do not know. */
  readonly complete: boolean;
}

export function effectOf(id: string, up: readonly Operation[]): Effect {
  return {
    id,
    changes: up.flatMap(changesOf),
    complete: up.length > 0 && up.every(({ kind }) => kind !== 'Sql' && kind !== 'Unknown'),
  };
}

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

/** The changes between two models that none of the operations accounts for. Model settings need no operation. */
export function unexplained(changes: readonly Change[], operations: readonly Operation[]): Change[] {
  const reach = new Reach(operations.flatMap(changesOf));
  return changes.filter((change) => subjectOf(change) !== 'model' && !reach.has(change));
}
