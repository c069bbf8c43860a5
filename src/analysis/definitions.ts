/** One-line definitions of a model's objects. Equal objects have equal definitions. */
import { withoutPasswords } from '../base/secrets.js';
import { compareText, listOf } from '../base/text.js';
import type { Operation } from '../model/migration/operations.js';
import { qualifiedName } from '../model/model.js';
import type { CheckConstraint, Column, Facets, ForeignKey, Index, Key, Sequence } from '../model/model.js';
import { subjectOf } from './changes.js';
import type { Change } from './changes.js';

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

function describeChange(change: Change): string {
  const { kind, name, newName, after } = change;
  // Seed rows are data, which has no place in a pull request comment.
  const hasDefinition = !['table', 'seed-row'].includes(subjectOf(change)) && newName === undefined;
  return [kind.replaceAll('-', ' '), name, newName && `to ${newName}`, hasDefinition && after]
    .filter(Boolean)
    .join(' ');
}

/** `add column Email TEXT NULL, drop index IX_Name`, cut after the first few. */
export const describeChanges = (changes: readonly Change[]): string => listOf(changes.map(describeChange));

/** For a table that both sides create: what each has that the other does not. */
export function describeCreations(
  ours: readonly Change[],
  theirs: readonly Change[],
): { ours: string; theirs: string } {
  const [ourParts, theirParts] = [new Set(ours.map(describeChange)), new Set(theirs.map(describeChange))];
  const only = (parts: Set<string>, others: Set<string>): string =>
    listOf([...parts].filter((part) => !others.has(part)).map((part) => part.replace(/^add /, '')));
  const [our, their] = [only(ourParts, theirParts), only(theirParts, ourParts)];
  const rest = our === their ? 'the same definition' : 'nothing that the other lacks';
  return { ours: our || rest, theirs: their || rest };
}

/** `AddColumn Users.Email`, or for SQL and unknown code the start of its text. */
export function describeOperation(operation: Operation): string {
  const place = [
    'schema' in operation && operation.schema,
    'table' in operation && operation.table,
    'name' in operation && operation.name,
  ].filter(Boolean);
  const text = withoutPasswords(operation.text).replace(/^migrationBuilder\.Sql/, '');
  const subject = place.length > 0 ? place.join('.') : text.length > 64 ? `${text.slice(0, 61)}...` : text;
  const renamed = 'newName' in operation ? ` to ${operation.newName}` : '';
  const when = operation.conditions.length > 0 ? ` when ${operation.conditions.join(' and ')}` : '';
  return `${operation.kind} ${subject}${renamed}${when}`;
}
