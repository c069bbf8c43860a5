/** Whether a database that was made in some other way is, for the app and for later migrations, the expected one. */
import { groupBy } from '../base/collections.js';
import { tableKeyOf } from '../model/database-schema.js';
import type { SchemaObject } from '../model/database-schema.js';
import { sqlCode } from '../sql/code.js';
import { dialectOf } from '../sql/providers.js';
import type { Provider } from '../sql/providers.js';
import { quoteText } from '../sql/quoting.js';
import { tokensOf } from '../sql/tokens.js';
import { diffSchemas, isLeftDefault } from './schema-diff.js';
import type { SchemaDifference } from './schema-diff.js';

/** An object beside its one spelling. */
export interface Spelt {
  readonly object: SchemaObject;
  readonly plain: SchemaObject;
  readonly key: string;
  /** Equal for a table or a view and all that is in it. */
  readonly owner: string;
}

/** Without comments, quotes around names, or a comment that the catalog adds at the end. */
function spell(sql: string, provider: Provider): string {
  const heedsCase = dialectOf(provider).ignoresCaseOf === 'none';
  const tokens = tokensOf(sql, provider);
  const hasComment = tokens.at(-2)?.word === 'COMMENT' && tokens.at(-1)?.isLiteral === true;
  return tokens
    .slice(0, hasComment ? -2 : undefined)
    .filter(({ word }) => word !== 'ASC')
    .map(({ value, isLiteral }) => (isLiteral ? quoteText(value) : heedsCase ? value : value.toUpperCase()))
    .join(' ');
}

function spellDefault(sql: string, provider: Provider): string | null {
  const text = spell(sql, provider).replace(/^(?:\( )+('(?:[^']|'')*'|[^()]*)(?: \))+$/, '$1');
  return text === 'NULL' ? null : text;
}

/** Where a type only says how values are stored, a lone key of the type INTEGER numbers the rows, and is never null. */
function looseColumn(column: SchemaObject, table: readonly SchemaObject[], provider: Provider): string {
  const [, type = '', nulls = '', rest = ''] =
    /^(.*?) ?\b((?:NOT )?NULL)\b(.*)$/s.exec(column.definition) ?? [];
  const others = rest.replace(/\bAUTOINCREMENT\b/i, '');
  const isKey = table.some(({ definition }) => definition === `PRIMARY KEY (${column.name ?? ''})`);
  if (!isKey || type !== 'INTEGER')
    return `${dialectOf(provider).storedAs?.(type) ?? type} ${nulls}${others}`;
  const create = table.find(({ subject }) => subject === 'table')?.create ?? '';
  return `ROWID ${/\bAUTOINCREMENT\b/i.test(sqlCode(create, provider)) ? 'AUTOINCREMENT' : ''}${others}`;
}

/** A check that was written on its column is the table's all the same. */
function withOwnCheck(object: SchemaObject): SchemaObject[] {
  const check = object.subject === 'column' ? /\bCHECK ?\(.*\)$/is.exec(object.definition)?.[0] : undefined;
  return check === undefined
    ? [object]
    : [
        { ...object, definition: object.definition.slice(0, -check.length) },
        { ...object, subject: 'check-constraint', name: check, definition: check, defaultValue: null },
      ];
}

export function spellSchema(listed: readonly SchemaObject[], provider: Provider): Spelt[] {
  const { ignoresCaseOf, storedAs, rebuildsTables } = dialectOf(provider);
  const objects = storedAs ? listed.flatMap(withOwnCheck) : listed;
  const fold = (name: string | null, isPart = false): string | null =>
    ignoresCaseOf === 'all' || (isPart && ignoresCaseOf !== 'none') ? (name?.toLowerCase() ?? null) : name;
  const tables = groupBy(objects, tableKeyOf);
  // A foreign key that names no columns means the primary key.
  const keyColumnsOf = (table: string): string | undefined =>
    objects
      .find((other) => fold(other.table) === fold(table) && other.definition.startsWith('PRIMARY KEY '))
      ?.definition.slice('PRIMARY KEY '.length);
  const definitionOf = (object: SchemaObject): string => {
    if (object.subject === 'column' && storedAs)
      return looseColumn(object, tables.get(tableKeyOf(object)) ?? [], provider);
    return object.definition.replace(/^REFERENCES (.+) \([, ]*\)(?= ON )/, (all, table: string) => {
      const columns = keyColumnsOf(table);
      return columns === undefined ? all : `REFERENCES ${table} ${columns}`;
    });
  };
  return objects.map((object) => {
    const definition = spell(definitionOf(object), provider);
    const [schema, table] = [fold(object.schema), fold(object.table)];
    // A rebuild writes a table's constraints anew, and never looks for one by its name.
    const name =
      rebuildsTables && object.subject === 'check-constraint'
        ? definition
        : fold(object.name, table !== null);
    const defaultValue = object.defaultValue === null ? null : spellDefault(object.defaultValue, provider);
    return {
      object,
      plain: { ...object, schema, table, name, definition, defaultValue },
      key: JSON.stringify([object.subject, schema, table, name]),
      owner: JSON.stringify([schema, table ?? name]),
    };
  });
}

/** What EF Core gives the old rows of a new required column: nothing, zeros, false, or the first day of the year 1. */
function isBlank(value: string): boolean {
  const bare = value.replace(/ : : [\w ()[\]]+$/, '').replace(/^[( ]*CONVERT \( \w+ ,/, '');
  return /^(?:[NXB] )?'?(?:0001-01-01T?|-infinity|false|\\x|0x|\{\}|\[\])?(?:[-+0:. ()]+Z?)?'?$/i.test(bare);
}

export interface SchemaMatch {
  readonly differences: SchemaDifference[];
  /** Those that are only in spelling, or in a default that filled old rows. */
  readonly ignored: SchemaDifference[];
}

/** `isFiller` says of a column of either side that any constant default on it is none of the model's. */
export function matchSchemas(
  expected: readonly Spelt[],
  actual: readonly Spelt[],
  isFiller: (column: SchemaObject, side: 'expected' | 'actual') => boolean,
): SchemaMatch {
  const [wanted, found] = [expected, actual].map((side) => new Map(side.map((one) => [one.key, one])));
  const match: SchemaMatch = { differences: [], ignored: [] };
  const isHarmless = (a: Spelt, b: Spelt): boolean =>
    (a.plain.definition === b.plain.definition && a.plain.defaultValue === b.plain.defaultValue) ||
    (isLeftDefault(a.plain, b.plain) && isFiller(a.object, 'expected')) ||
    (isLeftDefault(b.plain, a.plain) &&
      ((b.plain.definition.includes('NOT NULL') && isBlank(b.plain.defaultValue ?? '')) ||
        isFiller(b.object, 'actual')));
  for (const one of expected) {
    const twin = found?.get(one.key);
    const { schema, table, name } = one.object;
    match[twin && isHarmless(one, twin) ? 'ignored' : 'differences'].push(
      ...diffSchemas([one.object], twin ? [{ ...twin.object, schema, table, name }] : []),
    );
  }
  const added = actual.filter(({ key }) => !wanted?.has(key)).map(({ object }) => object);
  match.differences.push(...diffSchemas([], added));
  return match;
}
