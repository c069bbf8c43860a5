/** CREATE, ALTER, DROP and RENAME. Each function starts after that word. */
import type { TableName } from '../names.js';
import { attempt, Cursor } from './cursor.js';
import {
  readColumn,
  readConstraint,
  readIndex,
  readTextSetting,
  readType,
  startsConstraint,
} from './read-clauses.js';
import type { AlterColumn, ColumnSpec, Constraint, Removal, Statement } from './statement.js';
import { splitWords, valueOf } from './words.js';
import type { Words } from './words.js';

export const removal = (table: TableName | null, name: string | null, more: Partial<Removal>): Removal => ({
  kind: 'remove',
  table,
  schema: null,
  name,
  only: null,
  to: null,
  ...more,
});

function readTable(sql: Cursor): Statement {
  const isOptional = sql.has('IF NOT EXISTS');
  const table = sql.table();
  const columns: ColumnSpec[] = [];
  const constraints: Constraint[] = [];
  let isPartial = false;
  for (const words of splitWords(sql.group()).filter((clause) => clause.length > 0)) {
    const clause = new Cursor(words);
    if (/^(PERIOD|LIKE)$/.test(clause.peek())) sql.fail();
    if (startsConstraint(clause)) {
      const constraint = attempt(() => readConstraint(clause));
      if (constraint) constraints.push(constraint);
      else isPartial = true;
    } else {
      const read = readColumn(clause);
      columns.push(read.column);
      constraints.push(...read.constraints);
    }
  }
  const settings = { collation: null, charset: null };
  while (!sql.isDone) {
    if (/^(AS|SELECT|INHERITS|ON)$/.test(sql.peek())) sql.fail();
    isPartial ||= /^(STRICT|PARTITION|MYISAM|MEMORY)$/.test(sql.peek());
    const setting = readTextSetting(sql);
    if (setting) Object.assign(settings, setting);
    else sql.next();
  }
  return { kind: 'create-table', table, columns, constraints, isPartial, isOptional, ...settings };
}

const labelsIn = (words: Words): string[] => words.filter(({ key }) => key === "'").map(valueOf);

export function readCreate(sql: Cursor): Statement[] {
  if (sql.has('TABLE', 'UNLOGGED TABLE')) return [readTable(sql)];
  if (sql.has('TYPE')) {
    const { name } = sql.table();
    sql.need('AS ENUM');
    return [{ kind: 'enum', name, labels: labelsIn(sql.group()), adds: false }];
  }
  const role = sql.has('UNIQUE') ? 'unique index' : 'index';
  sql.take('CLUSTERED', 'NONCLUSTERED', 'FULLTEXT', 'SPATIAL');
  sql.need('INDEX');
  const isConcurrent = sql.has('CONCURRENTLY');
  const isOptional = sql.has('IF NOT EXISTS');
  const name = sql.peek() === 'ON' ? null : sql.table().name;
  sql.need('ON ONLY', 'ON');
  const table = sql.table();
  const index = readIndex(sql, name, role);
  const constraint = { ...index, isOnline: index.isOnline || isConcurrent };
  return [{ kind: 'add-constraint', table, constraint, isOptional }];
}

export function readDrop(sql: Cursor): Statement[] {
  const isTable = sql.need('TABLE', 'INDEX CONCURRENTLY', 'INDEX') === 'TABLE';
  const isOptional = sql.has('IF EXISTS');
  const names = [sql.table()];
  while (sql.has(',')) names.push(sql.table());
  const on = !isTable && sql.has('ON') ? sql.table() : null;
  const takesOthers = sql.take('CASCADE', 'RESTRICT') === 'CASCADE' || names.length > 1;
  sql.end();
  return names.map((table) =>
    isTable
      ? { kind: 'drop-table', table, isOptional, takesOthers }
      : removal(on, table.name, { schema: table.schema, only: 'index', isOptional, takesOthers }),
  );
}

export function readRename(sql: Cursor): Statement[] {
  sql.need('TABLE');
  return splitWords(sql.until()).map((words) => {
    const pair = new Cursor(words);
    const table = pair.table();
    pair.need('TO');
    return { kind: 'rename-table', table, to: pair.table() };
  });
}

function readAlterColumn(sql: Cursor, table: TableName): AlterColumn {
  const change = { kind: 'alter-column', table } as const;
  if (!/^(TYPE|SET|DROP|ADD|RESTART)$/.test(sql.peek(1))) {
    // SQL Server gives the type and the nullability anew, and keeps the rest.
    const { name, type, collation, isRequired } = readColumn(sql).column;
    return { ...change, name, to: { type, collation, isRequired } };
  }
  const name = sql.name();
  if (sql.has('TYPE', 'SET DATA TYPE')) {
    const to = { type: readType(sql), collation: null, ...readTextSetting(sql) };
    return { ...change, name, to, ...(sql.has('USING') && { using: sql.until() }) };
  }
  if (sql.has('SET NOT NULL')) return { ...change, name, to: { isRequired: true } };
  if (sql.has('DROP NOT NULL')) return { ...change, name, to: { isRequired: false } };
  if (sql.has('DROP DEFAULT')) return { ...change, name, to: { default: null } };
  if (sql.has('SET DEFAULT')) return { ...change, name, to: { default: sql.until() } };
  const verb = sql.need('ADD GENERATED', 'DROP IDENTITY', 'SET', 'RESTART');
  if (sql.peek() === 'EXPRESSION') sql.fail();
  sql.until();
  return { ...change, name, to: /^(ADD|DROP)/.test(verb) ? { isIdentity: verb.startsWith('ADD') } : {} };
}

function readAdd(sql: Cursor, table: TableName, isValidated: boolean): Statement {
  if (startsConstraint(sql) && sql.peek(2) !== 'DEFAULT') {
    const constraint = readConstraint(sql);
    return {
      kind: 'add-constraint',
      table,
      constraint: { ...constraint, isValidated: isValidated && constraint.isValidated },
    };
  }
  if (sql.has('CONSTRAINT')) sql.name();
  if (sql.has('DEFAULT')) {
    const value = sql.until(/^FOR /);
    sql.need('FOR');
    return { kind: 'alter-column', table, name: sql.name(), to: { default: value } };
  }
  sql.take('COLUMN');
  return { kind: 'add-column', table, isOptional: sql.has('IF NOT EXISTS'), ...readColumn(sql) };
}

const DROPPED: Readonly<Record<string, Constraint['kind'] | null>> = {
  CONSTRAINT: null,
  'FOREIGN KEY': 'foreign-key',
  CHECK: 'check',
  INDEX: 'index',
  KEY: 'index',
};

function readDropClause(sql: Cursor, table: TableName): Statement {
  if (sql.has('PRIMARY KEY')) return removal(table, null, {});
  const what = sql.take(...Object.keys(DROPPED), 'COLUMN') ?? 'COLUMN';
  const [isOptional, name] = [sql.has('IF EXISTS'), sql.name()];
  const more = { isOptional, takesOthers: sql.take('CASCADE', 'RESTRICT') === 'CASCADE' };
  return what === 'COLUMN'
    ? { kind: 'drop-column', table, name, ...more }
    : removal(table, name, { only: DROPPED[what] ?? null, ...more });
}

function readRenameClause(sql: Cursor, table: TableName): Statement {
  const what = sql.take('TO', 'AS', 'COLUMN', 'CONSTRAINT', 'INDEX', 'KEY');
  const first = sql.table();
  if (what === 'TO' || what === 'AS' || sql.isDone) return { kind: 'rename-table', table, to: first };
  sql.need('TO');
  return what === null || what === 'COLUMN'
    ? { kind: 'rename-column', table, name: first.name, to: sql.name() }
    : removal(table, first.name, { only: DROPPED[what] ?? null, to: sql.name() });
}

function readAction(sql: Cursor, table: TableName): Statement[] {
  const isValidated = sql.take('WITH NOCHECK', 'WITH CHECK') !== 'WITH NOCHECK';
  if (sql.has('ADD')) return [readAdd(sql, table, isValidated)];
  if (sql.has('DROP')) return [readDropClause(sql, table)];
  if (sql.has('RENAME')) return [readRenameClause(sql, table)];
  if (sql.has('ALTER COLUMN', 'ALTER')) return [readAlterColumn(sql, table)];
  if (sql.has('VALIDATE CONSTRAINT')) return [{ kind: 'validate', table, name: sql.name() }];
  if (sql.has('SET SCHEMA')) return [{ kind: 'rename-table', table, to: { ...table, schema: sql.name() } }];
  const verb = sql.take('MODIFY COLUMN', 'MODIFY', 'CHANGE COLUMN', 'CHANGE');
  if (verb === null) {
    sql.need(
      'OWNER TO',
      'COMMENT',
      'ALGORITHM',
      'LOCK',
      'AUTO_INCREMENT',
      'REPLICA IDENTITY',
      'SET LOGGED',
      'SET UNLOGGED',
    );
    sql.until();
    return [{ kind: 'touch-table', table }];
  }
  const old = verb.startsWith('CHANGE') ? sql.name() : null;
  const { column, constraints } = readColumn(sql);
  const { name, ...to } = column;
  return [
    { kind: 'alter-column', table, name: old ?? name, to },
    ...(old === null || old === name ? [] : [{ kind: 'rename-column', table, name: old, to: name } as const]),
    ...constraints.map((constraint) => ({ kind: 'add-constraint', table, constraint }) as const),
  ];
}

/** The order in which engines make the changes of one ALTER TABLE. */
function passOf(change: Statement): number {
  if (change.kind === 'remove' || change.kind === 'drop-column') return 0;
  if (change.kind === 'alter-column')
    return change.to.type !== undefined || change.to.default === null ? 1 : 3;
  if (change.kind === 'add-column' || change.kind === 'rename-column') return 2;
  return change.kind === 'rename-table' ? 5 : 4;
}

export function readAlter(sql: Cursor): Statement[] {
  if (sql.has('INDEX')) {
    const [isOptional, { schema, name }] = [sql.has('IF EXISTS'), sql.table()];
    sql.need('RENAME TO');
    return [removal(null, name, { schema, only: 'index', to: sql.name(), isOptional })];
  }
  if (sql.has('TYPE')) {
    const { name } = sql.table();
    sql.need('ADD VALUE');
    return [{ kind: 'enum', name, labels: labelsIn(sql.until()), adds: true }];
  }
  if (sql.has('SCHEMA')) {
    const schema = sql.name();
    sql.need('TRANSFER');
    const table = sql.table();
    return [{ kind: 'rename-table', table, to: { ...table, schema } }];
  }
  sql.need('TABLE');
  const isOptional = sql.has('IF EXISTS');
  sql.take('ONLY');
  const table = sql.table();
  const actions = splitWords(sql.until());
  const changes = actions.flatMap((words) => {
    const action = new Cursor(words);
    const read = readAction(action, table);
    action.end();
    return read;
  });
  return [
    ...(isOptional ? [{ kind: 'touch-table', table, isOptional } as const] : []),
    ...changes
      .sort((a, b) => passOf(a) - passOf(b))
      .map((change) => (actions.length > 1 ? { ...change, takesOthers: true } : change)),
  ];
}
