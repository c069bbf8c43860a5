import { tableKey } from '../model/model.js';
import type { Column, Model, Table } from '../model/model.js';
import type { TableName } from '../sql/names.js';
import { inTable } from './changes.js';
import type { Change, Subject } from './changes.js';
import {
  describeCheck,
  describeColumn,
  describeFacets,
  describeForeignKey,
  describeIndex,
  describeKey,
  describeSequence,
} from './definitions.js';

interface Pairing<T> {
  readonly kept: readonly (readonly [T, T])[];
  readonly dropped: readonly T[];
  readonly added: readonly T[];
}

/** Pairs items by key, then pairs what is left by any alias that they share: those were renamed. */
function pair<T>(
  before: readonly T[],
  after: readonly T[],
  keyOf: (item: T) => string,
  aliasesOf: (item: T) => readonly string[] = () => [],
): Pairing<T> {
  const unmatched = new Map(after.map((item) => [keyOf(item), item]));
  const kept: [T, T][] = [];
  const take = (old: T, match: T | undefined): boolean => {
    if (match === undefined || !unmatched.delete(keyOf(match))) return false;
    kept.push([old, match]);
    return true;
  };
  const missing = before.filter((old) => !take(old, unmatched.get(keyOf(old))));
  const byAlias = new Map<string, T>(
    missing.length === 0
      ? []
      : [...unmatched.values()].flatMap((item) => aliasesOf(item).map((alias) => [alias, item] as const)),
  );
  const dropped = missing.filter((old) => !aliasesOf(old).some((alias) => take(old, byAlias.get(alias))));
  return { kept, dropped, added: [...unmatched.values()] };
}

/** How to compare one kind of object. */
interface Comparison<T> {
  readonly subject: Subject;
  readonly identify: (item: T) => Pick<Change, 'schema' | 'table' | 'name'>;
  readonly describe: (item: T) => string;
  readonly same?: (before: T, after: T) => boolean;
  readonly aliases?: (item: T) => readonly string[];
  readonly reliesOn?: (item: T) => Pick<Change, 'columns' | 'references'>;
}

function compare<T>(before: readonly T[], after: readonly T[], comparison: Comparison<T>): Change[] {
  const { subject, identify, describe, aliases, reliesOn } = comparison;
  const { same = (a: T, b: T): boolean => describe(a) === describe(b) } = comparison;
  const keyOf = (item: T): string => {
    const { schema = '', name = '' } = identify(item);
    return `${schema}\0${name}`;
  };
  const { kept, dropped, added } = pair(before, after, keyOf, aliases);
  const changes = dropped.map((old): Change => ({
    kind: `drop-${subject}`,
    ...identify(old),
    before: describe(old),
  }));
  for (const [old, now] of kept) {
    const renamed = keyOf(old) !== keyOf(now);
    if (!renamed && same(old, now)) continue;
    const change = { ...identify(old), before: describe(old), after: describe(now), ...reliesOn?.(now) };
    if (renamed) changes.push({ kind: `rename-${subject}`, ...change, newName: identify(now).name });
    if (!same(old, now)) changes.push({ kind: `alter-${subject}`, ...change });
  }
  for (const now of added) {
    changes.push({ kind: `add-${subject}`, ...identify(now), after: describe(now), ...reliesOn?.(now) });
  }
  return changes;
}

/** EF Core 2 recorded no store types, so an upgrade that fills them in changes nothing. */
function sameColumn(a: Column, b: Column): boolean {
  const sameType = a.type === null || b.type === null ? a.clrType === b.clrType : a.type === b.type;
  return sameType && a.nullable === b.nullable && describeFacets(a.facets) === describeFacets(b.facets);
}

function diffContents(before: Table, after: Table): Change[] {
  const place = inTable(before);
  const identify = ({ name }: { name: string }): Pick<Change, 'schema' | 'table' | 'name'> =>
    place.schema === undefined
      ? { table: place.table, name }
      : { schema: place.schema, table: place.table, name };
  const reliesOn = ({ columns }: { columns: readonly string[] }): Pick<Change, 'columns'> => ({ columns });
  return [
    ...compare(before.columns, after.columns, {
      subject: 'column',
      identify,
      describe: describeColumn,
      same: sameColumn,
      aliases: (column) => column.properties,
    }),
    ...compare(before.keys, after.keys, { subject: 'key', identify, describe: describeKey, reliesOn }),
    ...compare(before.indexes, after.indexes, {
      subject: 'index',
      identify,
      describe: describeIndex,
      reliesOn,
    }),
    ...compare(before.foreignKeys, after.foreignKeys, {
      subject: 'foreign-key',
      identify,
      describe: describeForeignKey,
      reliesOn: ({ columns, principal, principalColumns }) => ({
        columns,
        references: { ...principal, columns: principalColumns },
      }),
    }),
    ...compare(before.checkConstraints, after.checkConstraints, {
      subject: 'check-constraint',
      identify,
      describe: describeCheck,
      reliesOn: ({ sql }) => {
        const words = new Set(sql.toLowerCase().split(/[^\p{L}\p{N}_]+/u));
        return {
          columns: after.columns.map(({ name }) => name).filter((name) => words.has(name.toLowerCase())),
        };
      },
    }),
    ...compare(before.seedRows, after.seedRows, {
      subject: 'seed-row',
      identify: ({ key }) => ({ ...place, name: key }),
      describe: ({ values }) => describeFacets(values),
      reliesOn: ({ values }) => ({ columns: Object.keys(values) }),
    }),
  ];
}

function emptied(table: Table): Table {
  return {
    ...table,
    columns: [],
    keys: [],
    indexes: [],
    foreignKeys: [],
    checkConstraints: [],
    seedRows: [],
  };
}

function diffTables(before: Model, after: Model, itemise: boolean): Change[] {
  const { kept, dropped, added } = pair(before.tables, after.tables, tableKey, (table) => table.entities);
  const isExcluded = ({ excludedTables }: Model, table: TableName): boolean =>
    excludedTables.some((excluded) => tableKey(excluded) === tableKey(table));
  const [managed, excluded] = ['in migrations', 'excluded from migrations'];
  const changes: Change[] = [];
  for (const table of dropped) {
    if (isExcluded(after, table))
      changes.push({ kind: 'alter-table', ...inTable(table), before: managed, after: excluded });
    else changes.push({ kind: 'drop-table', ...inTable(table) });
  }
  for (const [old, now] of kept) {
    if (old === now) continue;
    if (tableKey(old) !== tableKey(now)) {
      const newSchema = now.schema === null ? {} : { newSchema: now.schema };
      changes.push({ kind: 'rename-table', ...inTable(old), newName: now.name, ...newSchema });
    }
    const facets = { before: describeFacets(old.facets), after: describeFacets(now.facets) };
    if (facets.before !== facets.after) changes.push({ kind: 'alter-table', ...inTable(old), ...facets });
    changes.push(...diffContents(old, now));
  }
  for (const table of added) {
    if (isExcluded(before, table)) {
      changes.push({ kind: 'alter-table', ...inTable(table), before: excluded, after: managed });
      continue;
    }
    changes.push({
      kind: 'add-table',
      ...inTable(table),
      after: table.columns.map(({ name }) => name).join(', '),
    });
    if (itemise) changes.push(...diffContents(emptied(table), table));
  }
  return changes;
}

function diff(before: Model, after: Model, itemise: boolean): Change[] {
  if (before === after) return [];
  return [
    ...diffTables(before, after, itemise),
    ...compare(before.sequences, after.sequences, {
      subject: 'sequence',
      identify: ({ schema, name }) => (schema === null ? { name } : { schema, name }),
      describe: describeSequence,
    }),
    ...compare(Object.entries(before.facets), Object.entries(after.facets), {
      subject: 'model',
      identify: ([name]) => ({ name }),
      describe: ([, value]) => value,
    }),
  ];
}

/** What changes between two models. A new table is one change. */
export function diffModels(before: Model, after: Model): Change[] {
  return diff(before, after, false);
}

/** As {@link diffModels}, but each column, key, index and row of a new table is a change too. */
export function itemisedChanges(before: Model, after: Model): Change[] {
  return diff(before, after, true);
}
