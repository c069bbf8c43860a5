import { sameText } from '../base/text.js';
import type { Operation } from '../model/migration/operations.js';
import { sqlActsOf } from '../sql/acts.js';
import type { ActKind, SqlAct } from '../sql/acts.js';
import type { Provider } from '../sql/providers.js';

/** An operation, or one act of its raw SQL, in terms that fit both. */
export interface Step extends Omit<SqlAct, 'kind'> {
  readonly kind: ActKind | `${'add' | 'drop'}-${'foreign-key' | 'key'}` | 'other';
  readonly operation: Operation;
  /** Its table was created earlier in this migration, so it has neither rows nor readers. */
  readonly isOnNewTable: boolean;
}

const KINDS: Partial<Record<Operation['kind'], Step['kind']>> = {
  ...{
    CreateTable: 'create-table',
    DropTable: 'drop-table',
    RenameTable: 'rename-table',
    DropSchema: 'drop-schema',
  },
  ...{
    AddColumn: 'add-column',
    DropColumn: 'drop-column',
    AlterColumn: 'alter-column',
    RenameColumn: 'rename-column',
  },
  ...{ CreateIndex: 'create-index', DropIndex: 'drop-index' },
  ...{ AddForeignKey: 'add-foreign-key', DropForeignKey: 'drop-foreign-key' },
  ...{
    AddPrimaryKey: 'add-key',
    DropPrimaryKey: 'drop-key',
    AddUniqueConstraint: 'add-key',
    DropUniqueConstraint: 'drop-key',
  },
  ...{ AddCheckConstraint: 'add-constraint', DropCheckConstraint: 'drop-constraint' },
  ...{ InsertData: 'insert', UpdateData: 'update', DeleteData: 'delete' },
};

/** SQL often drops a constraint without saying what it is, and then only its name tells. */
function kindOf({ kind, words, name }: SqlAct): Step['kind'] {
  if (kind !== 'add-constraint' && kind !== 'drop-constraint') return kind;
  const verb = kind === 'add-constraint' ? 'add' : 'drop';
  if (/^[^,]*\bFOREIGN\b/.test(words) || /^fk_|_fk(ey)?$/i.test(name ?? '')) return `${verb}-foreign-key`;
  return /^[^,]*\b(PRIMARY|UNIQUE)\b/.test(words) || /^(pk|ak|uq)_|_p?key$/i.test(name ?? '')
    ? `${verb}-key`
    : kind;
}

function actsOf(operation: Operation, provider: Provider | null): Omit<Step, 'operation' | 'isOnNewTable'>[] {
  if (operation.kind === 'Sql')
    return sqlActsOf(operation.sql ?? '', provider ?? 'SqlServer').map((act) => ({
      ...act,
      kind: kindOf(act),
    }));
  return [
    {
      kind: KINDS[operation.kind] ?? 'other',
      schema: 'schema' in operation ? operation.schema : null,
      table: 'table' in operation ? operation.table : null,
      name: 'name' in operation ? operation.name : null,
      newName: 'newName' in operation ? operation.newName : null,
      words: '',
    },
  ];
}

type Placed = Pick<Step, 'schema' | 'table'>;

export const sameName = (a: string | null, b: string | null): boolean =>
  a !== null && b !== null && sameText(a, b);

/** SQL may leave the schema to the connection. */
export function sameTable(a: Placed, b: Placed): boolean {
  return (
    sameName(a.table, b.table) && (a.schema === null || b.schema === null || sameText(a.schema, b.schema))
  );
}

export function stepsOf(operations: readonly Operation[], provider: Provider | null): Step[] {
  const created: Placed[] = [];
  return operations.flatMap((operation) =>
    actsOf(operation, provider).map((act) => {
      const isOnNewTable = created.some((table) => sameTable(table, act)) || /^DROP TEMP/.test(act.words);
      if (act.kind === 'create-table' && !/^CREATE TABLE IF NOT/.test(act.words)) created.push(act);
      return { ...act, operation, isOnNewTable };
    }),
  );
}

/** The steps of some kinds on tables that were there before the migration. */
export function onOldTables(steps: readonly Step[], ...kinds: Step['kind'][]): Step[] {
  return steps.filter(({ kind, isOnNewTable }) => kinds.includes(kind) && !isOnNewTable);
}

export const stepsBefore = (steps: readonly Step[], step: Step): Step[] =>
  steps.slice(0, steps.indexOf(step));
export const stepsAfter = (steps: readonly Step[], step: Step): Step[] =>
  steps.slice(steps.indexOf(step) + 1);

/** `core.Users`, or with a name `core.Users.Email`. */
export function pathOfStep({ schema, table }: Placed, name: string | null = null): string {
  return [schema, table, name].filter((part) => part !== null).join('.');
}

/** Whether this migration added the column before the step. */
export function isNewColumn(steps: readonly Step[], step: Step, column: string | null): boolean {
  return stepsBefore(steps, step).some(
    (other) => other.kind === 'add-column' && sameTable(other, step) && sameName(other.name, column),
  );
}

/** The steps for which SQLite has EF Core copy the table into a new one, made from the migration's Designer. */
export function rebuildsOnSqlite({ kind, operation }: Step): boolean {
  return (
    operation.kind !== 'Sql' && /^((alter|drop)-column|(add|drop)-(foreign-key|key|constraint))$/.test(kind)
  );
}
