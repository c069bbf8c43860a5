/** One-line definitions of a model's objects. Equal objects have equal definitions. */
import { compareText } from '../base/text.js';
import type { Operation } from '../model/migration/operations.js';
import { qualifiedName } from '../model/model.js';
import type { CheckConstraint, Column, Facets, ForeignKey, Index, Key, Sequence } from '../model/model.js';

export function describeFacets(facets: Facets): string {
  return Object.entries(facets)
    .sort(([a], [b]) => compareText(a, b))
    .map(([name, value]) => (value === '' ? name : `${name}: ${value}`))
    .join(', ');
}

function withFacets(definition: string, facets: Facets): string {
  const described = describeFacets(facets);
  return described === '' ? definition : `${definition} [${described}]`;
}

const list = (columns: readonly string[]): string => `(${columns.join(', ')})`;

export function describeColumn({ type, clrType, nullable, facets }: Column): string {
  return withFacets(`${type ?? clrType} ${nullable ? 'NULL' : 'NOT NULL'}`, facets);
}

export function describeKey({ primary, columns, facets }: Key): string {
  return withFacets(`${primary ? 'PRIMARY KEY' : 'UNIQUE'} ${list(columns)}`, facets);
}

export function describeIndex({ unique, columns, facets }: Index): string {
  return withFacets(`${unique ? 'UNIQUE ' : ''}INDEX ${list(columns)}`, facets);
}

export function describeForeignKey({
  columns,
  principal,
  principalColumns,
  onDelete,
  facets,
}: ForeignKey): string {
  const target = `${qualifiedName(principal)} ${list(principalColumns)}`;
  return withFacets(`${list(columns)} REFERENCES ${target} ON DELETE ${onDelete}`, facets);
}

export function describeCheck({ sql, facets }: CheckConstraint): string {
  return withFacets(`CHECK (${sql})`, facets);
}

export function describeSequence({ clrType, facets }: Sequence): string {
  return withFacets(clrType, facets);
}

/** `AddColumn Users.Email`, or for SQL and unknown code the start of its text. */
export function describeOperation(operation: Operation): string {
  const place = [
    'schema' in operation && operation.schema,
    'table' in operation && operation.table,
    'name' in operation && operation.name,
  ].filter(Boolean);
  const text = operation.text.replace(/^migrationBuilder\.Sql/, '');
  const subject = place.length > 0 ? place.join('.') : text.length > 64 ? `${text.slice(0, 61)}...` : text;
  const renamed = 'newName' in operation ? ` to ${operation.newName}` : '';
  const when = operation.conditions.length > 0 ? ` when ${operation.conditions.join(' and ')}` : '';
  return `${operation.kind} ${subject}${renamed}${when}`;
}
