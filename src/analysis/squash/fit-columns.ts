import { groupBy } from '../../base/collections.js';
import { closingOf, codeOnly } from '../../model/csharp/lexical.js';
import type { SchemaObject } from '../../model/database-schema.js';
import type { Operation } from '../../model/migration/operations.js';
import type { MigrationSource } from '../../model/migration/source.js';

const COLUMN = /@?[\p{L}\p{N}_]+ = table\.Column</gu;

function withDefault(column: string, { defaultValue }: SchemaObject): string {
  const code = codeOnly(column);
  if (defaultValue === null || /\b(defaultValue|defaultValueSql|computedColumnSql):/.test(code))
    return column;
  const end = closingOf(code, code.indexOf('(')) - 1;
  return `${column.slice(0, end)}, defaultValueSql: ${JSON.stringify(defaultValue)}${column.slice(end)}`;
}

function fitted(
  call: string,
  operation: Operation,
  real: readonly SchemaObject[],
  withDefaults: boolean,
): string {
  if (operation.kind !== 'CreateTable') return call;
  const code = codeOnly(call);
  const starts = [...code.matchAll(COLUMN)].map(({ index }) => index);
  const [first, second] = starts;
  if (first === undefined || starts.length !== operation.columns.length) return call;
  const end = call.slice(0, closingOf(code, code.lastIndexOf('{', first)) - 1).trimEnd().length;
  const gap = /,\s*$/.exec(call.slice(0, second))?.[0] ?? '';
  const columns = operation.columns.map(({ name }, at) => {
    const text = call.slice(starts[at], starts[at + 1] ?? end).replace(/,\s*$/, '');
    const place = real.findIndex((column) => column.name === name);
    const own = real[place];
    return { place: own ? place : real.length, text: own && withDefaults ? withDefault(text, own) : text };
  });
  return (
    call.slice(0, first) +
    columns
      .sort((a, b) => a.place - b.place)
      .map(({ text }) => text)
      .join(gap) +
    call.slice(end)
  );
}

/** The statements of a generated `Up()`, with each table's columns in the order that they really have, and with their real defaults. */
export function withRealColumns(
  { text, up, bodies }: MigrationSource,
  objects: readonly SchemaObject[],
  withDefaults: boolean,
): string {
  const { start = 0, end = 0 } = bodies.up ?? {};
  const tables = groupBy(
    objects.filter(({ subject }) => subject === 'column'),
    ({ table }) => table,
  );
  let body = text.slice(0, end);
  for (const operation of [...up].reverse()) {
    if (operation.kind !== 'CreateTable') continue;
    const named = tables.get(operation.table) ?? [];
    const isOwnSchema = (schema: string | null): boolean =>
      operation.schema === null
        ? !up.some(
            (other) =>
              other.kind === 'CreateTable' &&
              other.table === operation.table &&
              other.schema !== null &&
              other.schema === schema,
          )
        : schema === null || schema === operation.schema;
    const { location } = operation;
    const call = fitted(
      body.slice(location.start, location.end),
      operation,
      named.filter(({ schema }) => isOwnSchema(schema)),
      withDefaults,
    );
    body = body.slice(0, location.start) + call + body.slice(location.end);
  }
  return body.slice(start).trim();
}
