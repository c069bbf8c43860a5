/** What one operation does, whatever came before it. */
import { codeOnly } from '../../model/csharp/lexical.js';
import type { ForeignKeyDefinition, OperationBody } from '../../model/migration/operations.js';
import type { SqlAct } from '../../sql/act.js';
import { sqlActsOf } from '../../sql/acts.js';
import type { Routines } from '../../sql/acts.js';
import type { Provider } from '../../sql/providers.js';
import { changesOf, changesOfAct } from './changes-of.js';
import type { Action, GivenOperation, Read, Step, StepKind, Unread } from './step.js';

export type Reading = Action & Pick<Step, 'reads' | 'changes' | 'unread'>;

const KINDS: Partial<Record<OperationBody['kind'], StepKind>> = {
  CreateTable: 'create-table',
  DropTable: 'drop-table',
  RenameTable: 'rename-table',
  DropSchema: 'drop-schema',
  AddColumn: 'add-column',
  DropColumn: 'drop-column',
  AlterColumn: 'alter-column',
  RenameColumn: 'rename-column',
  CreateIndex: 'create-index',
  DropIndex: 'drop-index',
  AddForeignKey: 'add-foreign-key',
  DropForeignKey: 'drop-foreign-key',
  AddPrimaryKey: 'add-key',
  DropPrimaryKey: 'drop-key',
  AddUniqueConstraint: 'add-key',
  DropUniqueConstraint: 'drop-key',
  AddCheckConstraint: 'add-constraint',
  DropCheckConstraint: 'drop-constraint',
  InsertData: 'insert',
  UpdateData: 'update',
  DeleteData: 'delete',
};

const NOTHING: Reading = {
  kind: 'none',
  schema: null,
  table: null,
  name: null,
  newName: null,
  words: '',
  reads: [],
  changes: [],
  unread: null,
};

const notRead = (unread: Unread): Reading => ({ ...NOTHING, kind: 'unknown', unread });

/** SQL often drops a constraint without saying what it is, and then only its name tells. */
function kindOf({ kind, words, name }: SqlAct): StepKind {
  if (kind !== 'add-constraint' && kind !== 'drop-constraint') return kind;
  const verb = kind === 'add-constraint' ? 'add' : 'drop';
  if (/^[^,]*\bFOREIGN\b/.test(words) || /^fk_|_fk(ey)?$/i.test(name ?? '')) return `${verb}-foreign-key`;
  return /^[^,]*\b(PRIMARY|UNIQUE)\b/.test(words) || /^(pk|ak|uq)_|_p?key$/i.test(name ?? '')
    ? `${verb}-key`
    : kind;
}

function readAct(act: SqlAct): Reading {
  const action = { ...act, kind: kindOf(act) };
  return {
    ...action,
    reads: act.reads.map(({ schema, name }) => ({ as: 'sql', schema, table: name, columns: [] })),
    changes: changesOfAct(action),
    unread: act.kind === 'unknown' ? 'statement' : null,
  };
}

const HARMLESS_CALL =
  /\b((Console|Debug|Trace)\.Write\w*|nameof|typeof|new \w*Exception|if|for|foreach|while|switch|catch)\s*\(/g;

/** Code that neither has the builder nor calls anything, such as a log line or a return, cannot reach a database. */
function readCode(text: string | undefined): Reading {
  if (text === undefined || text.includes('migrationBuilder')) return notRead('code');
  if (/[\w>]\s*\(/.test(codeOnly(text).replace(HARMLESS_CALL, ';('))) return notRead('code');
  return text.startsWith('throw ') ? { ...NOTHING, kind: 'throw' } : NOTHING;
}

function principalOf(key: ForeignKeyDefinition): Read {
  return {
    as: 'principal',
    schema: key.principalSchema,
    table: key.principalTable,
    columns: key.principalColumns,
  };
}

function readsOf(operation: OperationBody): Read[] {
  if (operation.kind === 'CreateTable') return operation.foreignKeys.map(principalOf);
  if (!('columns' in operation)) return [];
  const own: Read = {
    as: 'columns',
    schema: operation.schema,
    table: operation.table,
    columns: operation.columns,
  };
  if (operation.kind === 'AddForeignKey') return [own, principalOf(operation)];
  return operation.kind === 'InsertData' || operation.kind === 'UpdateData' ? [] : [own];
}

/** At least one reading: one for each act of raw SQL, and otherwise just one. */
export function readOperation(
  operation: GivenOperation,
  provider: Provider | null,
  routines: Routines,
): Reading[] {
  if (operation.kind === 'Unknown') return [readCode(operation.text)];
  if (operation.kind === 'Sql') {
    if (operation.sql === null) return [notRead('sql')];
    const acts = sqlActsOf(operation.sql, provider, routines);
    return acts.length > 0 ? acts.map(readAct) : [NOTHING];
  }
  return [
    {
      kind: KINDS[operation.kind] ?? 'other',
      schema: 'schema' in operation ? operation.schema : null,
      table: 'table' in operation ? operation.table : null,
      name: 'name' in operation ? operation.name : null,
      newName: 'newName' in operation ? operation.newName : null,
      words: '',
      reads: readsOf(operation),
      changes: changesOf(operation),
      unread: null,
    },
  ];
}
