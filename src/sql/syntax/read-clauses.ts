/** The columns and constraints in CREATE TABLE, ALTER TABLE and CREATE INDEX. */
import type { Mutable } from '../../base/collections.js';
import { Cursor } from './cursor.js';
import type { ColumnSpec, ColumnType, Constraint, ForeignKeySpec, IndexSpec } from './statement.js';
import { keysOf, splitWords, sqlOfWords } from './words.js';
import type { Words } from './words.js';

const AFTER_TYPE =
  /^(NOT|NULL|DEFAULT|CONSTRAINT|PRIMARY|UNIQUE|CHECK|REFERENCES|COLLATE|GENERATED|AS|AUTO_?INCREMENT|IDENTITY|COMMENT|CHARSET|CHARACTER SET|ON|FIRST|AFTER|USING|SPARSE|INVISIBLE|PERSISTED|WITH VALUES) /;
const ACTIONS = ['CASCADE', 'RESTRICT', 'NO ACTION', 'SET NULL', 'SET DEFAULT'];
const DECLARED = { isValidated: true, isImmediate: true };

export const startsConstraint = (sql: Cursor): boolean =>
  /^(CONSTRAINT|PRIMARY|UNIQUE|FOREIGN|CHECK|FULLTEXT|SPATIAL|EXCLUDE)$/.test(sql.peek()) ||
  // Elsewhere than on MySQL, these two may name a column.
  (/^(KEY|INDEX)$/.test(sql.peek()) &&
    (sql.peek(1) === '(' || (sql.peek(2) === '(' && !/^(\d+|MAX)$/.test(sql.peek(3)))));

function collationAt(sql: Cursor): string {
  sql.take('=');
  const name = [...sql.next()];
  while (sql.peek() === '.') name.push(...sql.next(), ...sql.next());
  return sqlOfWords(name);
}

/** Reads one of the two settings, where one comes next. */
export function readTextSetting(sql: Cursor): Partial<ColumnType> | null {
  if (sql.has('COLLATE')) return { collation: collationAt(sql) };
  return sql.has('CHARACTER SET', 'CHARSET') ? { charset: collationAt(sql) } : null;
}

export const typeOf = (words: Words): string =>
  sqlOfWords(
    words.map((word) => (/^['"]$/.test(word.key) ? word : { ...word, text: word.text.toLowerCase() })),
  );

export const readType = (sql: Cursor): string => typeOf(sql.until(AFTER_TYPE));

function partOf(words: Words): IndexSpec['parts'][number] {
  const sql = new Cursor(words);
  const value = [...sql.next()];
  while (sql.peek() === '.') value.push(...sql.next(), ...sql.next());
  const after = sql.peek() === '(' ? sql.next() : [];
  const prefix = /^\( (\d+) \)$/.exec(keysOf(after))?.[1];
  if (prefix === undefined) value.push(...after);
  if (sql.peek() === 'COLLATE') value.push(...sql.next(), ...sql.next());
  // What may be left is an order or an operator class.
  const rest = sql.until();
  if (rest.some(({ name, key }) => name === null && key !== '.')) sql.fail();
  return { value, prefix: prefix === undefined ? null : Number(prefix) };
}

function readTiming(sql: Cursor, constraint: Mutable<Constraint>): boolean {
  if (sql.has('NOT VALID')) constraint.isValidated = false;
  else if (sql.has('NOT ENFORCED')) constraint.isValidated = constraint.isImmediate = false;
  else if (sql.has('DEFERRABLE', 'INITIALLY DEFERRED')) constraint.isImmediate = false;
  else return sql.has('NOT DEFERRABLE', 'INITIALLY IMMEDIATE', 'ENFORCED', 'NO INHERIT');
  return true;
}

export function indexOf(name: string | null, role: IndexSpec['role'], parts: readonly Words[]): IndexSpec {
  return {
    ...DECLARED,
    kind: 'index',
    name,
    role,
    parts: parts.map(partOf),
    filter: null,
    nullsCollide: false,
    isOnline: false,
  };
}

/** From before the list of columns to the end. */
export function readIndex(sql: Cursor, name: string | null, role: IndexSpec['role']): IndexSpec {
  const nullsCollide = sql.has('NULLS NOT DISTINCT');
  sql.take('CLUSTERED', 'NONCLUSTERED', 'NULLS DISTINCT');
  if (sql.has('USING')) sql.next();
  const index: Mutable<IndexSpec> = { ...indexOf(name, role, splitWords(sql.group())), nullsCollide };
  while (!sql.isDone) {
    if (sql.has('WHERE')) index.filter = sql.until(/^WITH \( /);
    else if (sql.has('NULLS NOT DISTINCT')) index.nullsCollide = true;
    else if (sql.has('WITH')) {
      const options = keysOf(sql.group());
      if (/\b(IGNORE_DUP_KEY|DROP_EXISTING) = ON\b/.test(options)) sql.fail();
      index.isOnline = /\bONLINE = ON\b/.test(options);
    } else if (sql.has('INCLUDE', 'USING', 'COMMENT', 'TABLESPACE', 'ALGORITHM =', 'LOCK =')) sql.next();
    else if (!readTiming(sql, index)) sql.need('NULLS DISTINCT', 'VISIBLE', 'INVISIBLE');
  }
  return index;
}

function readReference(sql: Cursor, name: string | null, columns: readonly string[]): ForeignKeySpec {
  const key: Mutable<ForeignKeySpec> = {
    ...DECLARED,
    kind: 'foreign-key',
    name,
    columns,
    parent: sql.table(),
    parentColumns: sql.peek() === '(' ? sql.names() : [],
    onDelete: 'NO ACTION',
    onUpdate: 'NO ACTION',
    matchesFully: false,
  };
  for (;;) {
    if (sql.has('ON DELETE')) key.onDelete = sql.need(...ACTIONS);
    else if (sql.has('ON UPDATE')) key.onUpdate = sql.need(...ACTIONS);
    else if (sql.has('MATCH FULL')) key.matchesFully = true;
    else if (!sql.has('MATCH SIMPLE') && !readTiming(sql, key)) return key;
  }
}

function readCheck(sql: Cursor, name: string | null): Constraint {
  const check: Mutable<Constraint> = { ...DECLARED, kind: 'check', name, condition: sql.group() };
  while (readTiming(sql, check));
  return check;
}

/** A constraint or an index of a table, to the end. */
export function readConstraint(sql: Cursor): Constraint {
  let name =
    sql.has('CONSTRAINT') && !/^(PRIMARY|UNIQUE|FOREIGN|CHECK)$/.test(sql.peek()) ? sql.name() : null;
  const kind = sql.need(
    'PRIMARY KEY',
    'UNIQUE',
    'FOREIGN KEY',
    'CHECK',
    'KEY',
    'INDEX',
    'FULLTEXT',
    'SPATIAL',
  );
  sql.take('KEY', 'INDEX');
  if (!/^(\(|USING|NULLS|(NON)?CLUSTERED)$/.test(sql.peek())) name = sql.name();
  if (kind === 'PRIMARY KEY') return readIndex(sql, name, 'primary key');
  if (kind !== 'CHECK' && kind !== 'FOREIGN KEY')
    return readIndex(sql, name, kind === 'UNIQUE' ? 'unique constraint' : 'index');
  const columns = kind === 'CHECK' ? null : sql.names();
  if (columns) sql.need('REFERENCES');
  const constraint = columns ? readReference(sql, name, columns) : readCheck(sql, name);
  sql.end();
  return constraint;
}

/** A column with the constraints that are written in it, to the end. */
export function readColumn(sql: Cursor): { column: ColumnSpec; constraints: Constraint[] } {
  const named = sql.next();
  const column: Mutable<ColumnSpec> = {
    name: new Cursor(named).name(),
    type: readType(sql),
    collation: null,
    charset: null,
    isRequired: false,
    default: null,
    computed: null,
    isStored: false,
    isIdentity: false,
  };
  if (/^(small|big)?serial\d?$/.test(column.type)) column.isIdentity = column.isRequired = true;
  const constraints: Constraint[] = [];
  while (!sql.isDone) {
    const name = sql.has('CONSTRAINT') ? sql.name() : null;
    const setting = readTextSetting(sql);
    if (setting) Object.assign(column, setting);
    else if (sql.has('NOT NULL')) column.isRequired = true;
    else if (sql.has('DEFAULT')) {
      const value = [...sql.next(), ...sql.until(AFTER_TYPE)];
      if (value[0]?.key === 'NEXTVAL') column.isIdentity = true;
      else column.default = value[0]?.key === 'NULL' ? null : value;
    } else if (sql.has('PRIMARY KEY')) constraints.push(indexOf(name, 'primary key', [named]));
    else if (sql.has('UNIQUE KEY', 'UNIQUE')) constraints.push(indexOf(name, 'unique constraint', [named]));
    else if (sql.has('CHECK')) constraints.push(readCheck(sql, name));
    else if (sql.has('REFERENCES')) constraints.push(readReference(sql, name, [column.name]));
    else if (sql.has('GENERATED ALWAYS AS IDENTITY', 'GENERATED BY DEFAULT AS IDENTITY', 'IDENTITY')) {
      column.isIdentity = column.isRequired = true;
      if (sql.peek() === '(') sql.next();
    } else if (sql.has('AUTO_INCREMENT', 'AUTOINCREMENT')) column.isIdentity = true;
    else if (sql.has('GENERATED ALWAYS AS', 'AS'))
      column.computed = sql.until(/^(STORED|VIRTUAL|PERSIST\w+|NOT NULL|NULL|COLLATE|COMMENT) /);
    else if (sql.has('STORED', 'PERSISTED', 'PERSISTENT')) column.isStored = true;
    else if (sql.has('COMMENT', 'AFTER')) sql.next();
    else if (sql.has('ON UPDATE')) sql.until(AFTER_TYPE);
    else sql.need('NULL', 'VIRTUAL', 'FIRST', 'SPARSE', 'INVISIBLE', 'ASC', 'CLUSTERED', 'NONCLUSTERED');
  }
  return { column, constraints: constraints.map((constraint) => ({ ...constraint, isInline: true })) };
}
