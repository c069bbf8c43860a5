import { groupBy } from '../base/collections.js';
import { tableKeyOf } from '../model/database-schema.js';
import type { Rows, SchemaObject } from '../model/database-schema.js';
import { tableIn } from '../sql/names.js';
import { textOf } from './catalog.js';
import type { Address, Driver } from './database.js';
import { engineOf } from './open.js';

export type Inspected = Address & { readonly driver: Driver };

/** All that reading takes, which the app's own connection can also give. */
export type Readable = Pick<Address, 'provider' | 'name'> & { readonly driver: Pick<Driver, 'select'> };

/** A database's objects, without the tables in which EF Core keeps its history and its lock. */
export async function readSchema(
  { provider, name, driver }: Readable,
  { withGrants = false } = {},
): Promise<SchemaObject[]> {
  const { catalog, grants } = engineOf(provider);
  const objects = await catalog(driver.select, name);
  if (withGrants && grants) objects.push(...(await grants(driver.select, name)));
  const columns = groupBy(
    objects.filter(({ subject }) => subject === 'column'),
    tableKeyOf,
  );
  const isOwnedByEf = (object: SchemaObject): boolean =>
    object.table === '__EFMigrationsLock' ||
    /^migration_?id,product_?version$/i.test(
      columns
        .get(tableKeyOf(object))
        ?.map((column) => column.name)
        .join() ?? '',
    );
  return objects.filter((object) => !isOwnedByEf(object));
}

/** Every row of the tables among `objects`, by table key. */
export async function readRows(
  { provider, driver }: Readable,
  objects: readonly SchemaObject[],
): Promise<Map<string, Rows>> {
  const tables = [
    ...groupBy(
      objects.filter(({ literal }) => literal !== null),
      tableKeyOf,
    ),
  ];
  const results = await driver.select(
    tables.map(([, columns]) => {
      const table = { schema: columns[0]?.schema ?? null, name: columns[0]?.table ?? '' };
      return `SELECT ${columns.map(({ literal }, at) => `${literal ?? ''} AS c${at}`).join(', ')} FROM ${tableIn(provider, table)}`;
    }),
  );
  return new Map(
    tables.map(([key, columns], index) => [
      key,
      (results[index] ?? []).map((row) =>
        Object.fromEntries(columns.map(({ name }, at) => [name ?? '', textOf(row[`c${at}`]) ?? 'NULL'])),
      ),
    ]),
  );
}
