/** The SQL that gives a database made by the squash what the old migrations gave theirs. */
import { groupBy, isPresent } from '../../base/collections.js';
import { keyOfObject, pathOfObject, tableKeyOf } from '../../model/database-schema.js';
import type { Rows, SchemaObject, SchemaSubject } from '../../model/database-schema.js';
import { nameIn, tableIn, textIn } from '../../sql/names.js';
import { dialectOf } from '../../sql/providers.js';
import type { Provider } from '../../sql/providers.js';
import { mentions } from '../../sql/tokens.js';
import type { SchemaDifference } from '../schema-diff.js';

/** A database's objects, and its rows by table key. */
export interface Contents {
  readonly objects: readonly SchemaObject[];
  readonly rows: ReadonlyMap<string, Rows>;
}

export interface Carried {
  /** What it makes, in words. */
  readonly what: string;
  readonly sql: string;
  /** Its part of `Down()`. */
  readonly undo: string | null;
}

/** The order to create things in. Rows go in before the foreign keys and triggers that would act on them. */
const BEFORE_ROWS: readonly SchemaSubject[] = [
  'schema',
  'extension',
  'type',
  'sequence',
  'routine',
  'table',
  'column',
  'key',
  'check-constraint',
  'index',
];
const AFTER_ROWS: readonly SchemaSubject[] = ['foreign-key', 'view', 'trigger', 'policy'];

/** Each item after those that it uses. */
function inOrderOfUse<T>(items: readonly T[], uses: (user: T, used: T) => boolean): T[] {
  const ordered = new Set<T>();
  const seen = new Set<T>();
  const visit = (item: T): void => {
    if (seen.has(item)) return;
    seen.add(item);
    for (const other of items) if (other !== item && uses(item, other)) visit(other);
    ordered.add(item);
  };
  items.forEach(visit);
  return [...ordered];
}

export function creating(object: SchemaObject, provider: Provider): Carried[] {
  const { subject, create, drop } = object;
  // In an idempotent script it would not have its batch to itself.
  const isAlone = dialectOf(provider).createdAlone.includes(subject);
  const sql = isAlone
    ? `EXEC(${textIn(provider, create ?? '')});`
    : `${(create ?? '').trim().replace(/;$/, '')};`;
  return create === null
    ? []
    : [{ what: `${subject} ${pathOfObject(object)}`, sql, undo: drop && `${drop};` }];
}

/** A literal with no line end in it, which a checkout or a script's indentation would change. */
function onOneLine(literal: string, provider: Provider): string {
  return /[\r\n]/.test(literal) ? dialectOf(provider).onOneLine(literal) : literal;
}

const rowKey = (row: Rows[number]): string => JSON.stringify(Object.entries(row).sort());

/** The rows of `wanted` that `present` lacks, counting repeats. */
export function rowsMissing(wanted: Rows, present: Rows): Rows {
  const left = groupBy(present, rowKey);
  return wanted.filter((row) => left.get(rowKey(row))?.pop() === undefined);
}

function rowChanges(table: SchemaObject, old: Contents, present: Rows, provider: Provider): Carried[] {
  const wanted = old.rows.get(tableKeyOf(table)) ?? [];
  const [missing, surplus] = [rowsMissing(wanted, present), new Set(rowsMissing(present, wanted))];
  const own = old.objects.filter((object) => tableKeyOf(object) === tableKeyOf(table));
  const primary =
    own.find(({ subject, definition }) => subject === 'key' && definition.startsWith('PRIMARY'))
      ?.definition ?? '';
  const name = tableIn(provider, { schema: table.schema, name: table.table ?? '' });
  const value = (row: Rows[number], column: string): string => onOneLine(row[column] ?? 'NULL', provider);
  const equal = (row: Rows[number], columns: readonly string[]): string[] =>
    columns.map((column) => `${nameIn(provider, column)} = ${value(row, column)}`);
  const keyOf = (row: Rows[number]): string =>
    equal(
      row,
      Object.keys(row)
        .filter((column) => mentions(primary.replace('PRIMARY KEY', ''), column))
        .sort(),
    ).join(' AND ');
  const hasIdentity = own.some(
    ({ subject, definition }) => subject === 'column' && /IDENTITY/.test(definition),
  );

  const twins = new Map([...surplus].map((row) => [keyOf(row), row]));
  const statements = missing.map((row) => {
    const twin = keyOf(row) === '' ? undefined : twins.get(keyOf(row));
    const columns = Object.keys(row);
    if (twin && surplus.delete(twin))
      return `UPDATE ${name} SET ${equal(
        row,
        columns.filter((column) => row[column] !== twin[column]),
      ).join(', ')} WHERE ${keyOf(row)};`;
    const names = columns.map((column) => nameIn(provider, column)).join(', ');
    const values = columns.map((column) => value(row, column)).join(', ');
    const { insertIdentity } = dialectOf(provider);
    return hasIdentity && insertIdentity
      ? insertIdentity(name, names, values)
      : `INSERT INTO ${name} (${names}) VALUES (${values});`;
  });
  const deletes = [...surplus]
    .filter((row) => keyOf(row) !== '')
    .map((row) => `DELETE FROM ${name} WHERE ${keyOf(row)};`);
  return [...deletes, ...statements].map((sql) => ({
    what: `rows of ${pathOfObject(table)}`,
    sql,
    undo: null,
  }));
}

/** `differences` go from the old database to the new. What has no SQL here stays a difference, for the proof to find. */
export function carriedFor(
  differences: readonly SchemaDifference[],
  old: Contents,
  fresh: Contents,
  provider: Provider,
): Carried[] {
  const newTables = new Set(
    differences.flatMap(({ before, after }) =>
      before?.subject === 'table' && !after ? tableKeyOf(before) : [],
    ),
  );
  const uses = (user: SchemaObject, used: SchemaObject): boolean =>
    mentions(user.definition, used.name ?? used.table ?? '');
  const isInTable = ({ subject }: SchemaObject): boolean =>
    subject === 'column' || dialectOf(provider).createdWithTable.includes(subject);
  const ofSubjects = (subjects: readonly SchemaSubject[]): Carried[] =>
    subjects.flatMap((subject) => {
      // A column that the model has must not be made by other means, or the next migration would stumble on it.
      const wanted = differences.flatMap(({ before, after }) =>
        before?.subject === subject && (!after || after.drop !== null) ? before : [],
      );
      const own = wanted.filter((object) => !(newTables.has(tableKeyOf(object)) && isInTable(object)));
      return inOrderOfUse(own, uses).flatMap((object) => creating(object, provider));
    });
  const drops = differences
    .map(({ after }) => after)
    .filter(isPresent)
    .reverse()
    .flatMap((object) =>
      object.drop === null || object.subject === 'table'
        ? []
        : {
            what: `the removal of ${object.subject} ${pathOfObject(object)}`,
            sql: `${object.drop};`,
            undo: null,
          },
    );

  const keysOf = groupBy(
    old.objects.filter(({ subject }) => subject === 'foreign-key'),
    tableKeyOf,
  );
  const tables = inOrderOfUse(
    old.objects.filter(({ subject }) => subject === 'table'),
    (user, used) => keysOf.get(tableKeyOf(user))?.some((key) => uses(key, used)) ?? false,
  );
  const rows = tables.flatMap((table) =>
    rowChanges(table, old, fresh.rows.get(tableKeyOf(table)) ?? [], provider),
  );
  const positions = new Map(fresh.objects.map((object) => [keyOfObject(object), object.position]));
  const restarts = old.objects.flatMap((object) =>
    object.position === null || object.position === positions.get(keyOfObject(object))
      ? []
      : { what: `the next value of ${pathOfObject(object)}`, sql: `${object.position};`, undo: null },
  );
  return [...drops, ...ofSubjects(BEFORE_ROWS), ...rows, ...restarts, ...ofSubjects(AFTER_ROWS)];
}
