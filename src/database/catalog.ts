import type { SchemaObject, SchemaSubject } from '../model/database-schema.js';

export type Row = Readonly<Record<string, unknown>>;

export interface SelectOptions {
  /** A name with no schema means what it does to the app. Otherwise, as a catalog needs, there is no search path. */
  readonly asApp?: boolean;
}

/** Runs queries that change nothing, on one connection, and gives the rows of each. */
export type Select = (queries: readonly string[], options?: SelectOptions) => Promise<Row[][]>;

/** Reads a database's objects. `database` is its name. */
export type Catalog = (select: Select, database: string) => Promise<SchemaObject[]>;

export function textOf(value: unknown): string | null {
  return typeof value === 'string' ||
    typeof value === 'number' ||
    typeof value === 'bigint' ||
    Buffer.isBuffer(value)
    ? value.toString()
    : null;
}

export function objectOf(
  subject: SchemaSubject,
  fields: Partial<Record<keyof SchemaObject, unknown>>,
): SchemaObject {
  const field = (name: keyof SchemaObject): string | null => textOf(fields[name]);
  return {
    subject,
    schema: field('schema'),
    table: field('table'),
    name: field('name'),
    definition: field('definition') ?? field('create') ?? '',
    defaultValue: field('defaultValue'),
    create: field('create'),
    drop: field('drop'),
    literal: field('literal'),
    position: field('position'),
  };
}

/** For a catalog whose queries name their columns after the fields of an object. */
export async function objectsFrom(
  select: Select,
  queries: readonly (readonly [SchemaSubject, string])[],
): Promise<SchemaObject[]> {
  const results = await select(queries.map(([, sql]) => sql));
  return queries.flatMap(([subject], at) => (results[at] ?? []).map((row) => objectOf(subject, row)));
}
