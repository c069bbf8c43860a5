import type { ForeignKeyDefinition, KeyDefinition, OperationBody } from '../../model/migration/operations.js';
import { inTable } from '../changes.js';
import type { Change, ChangeKind } from '../changes.js';
import type { Action, StepKind } from './step.js';

function keyChange(kind: ChangeKind, place: Partial<Change>, { name, columns }: KeyDefinition): Change {
  return { kind, ...place, name, columns };
}

function foreignKeyChange(place: Partial<Change>, key: ForeignKeyDefinition): Change {
  const references = { schema: key.principalSchema, name: key.principalTable, columns: key.principalColumns };
  return { ...keyChange('add-foreign-key', place, key), references };
}

/** Operations whose whole effect is on the one object that they name. */
const PLAIN: Partial<Record<OperationBody['kind'], ChangeKind>> = {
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

/** What one of EF Core's operations changes. Raw SQL and other code have no entry in the model, and give nothing. */
export function changesOf(operation: OperationBody): Change[] {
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

const ROW_CHANGES: Partial<Record<StepKind, ChangeKind>> = {
  insert: 'add-seed-row',
  update: 'alter-seed-row',
  delete: 'drop-seed-row',
};

/** What one act of raw SQL changes, in the same terms. */
export function changesOfAct({ kind, schema, table, name, newName }: Action): Change[] {
  if (/^(unknown|none)$|other$/.test(kind)) return [];
  return [
    {
      kind:
        ROW_CHANGES[kind] ??
        (kind.replace('create-', 'add-').replace('constraint', 'check-constraint') as ChangeKind),
      ...(schema !== null && { schema }),
      ...(table !== null && { table }),
      ...(name !== null && { name }),
      ...(newName !== null && { newName }),
    },
  ];
}
