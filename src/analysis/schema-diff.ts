import { keyOfObject, tableKeyOf } from '../model/database-schema.js';
import type { SchemaObject } from '../model/database-schema.js';
import type { Change } from './changes.js';

export interface SchemaDifference {
  readonly before: SchemaObject | null;
  readonly after: SchemaObject | null;
  readonly change: Change;
}

const plain = (text: string): string => text.replace(/\s+/g, ' ').trim();

function describe({ definition, defaultValue }: SchemaObject): string {
  return plain(defaultValue === null ? definition : `${definition} DEFAULT ${defaultValue}`);
}

function differenceOf(
  before: SchemaObject | null,
  after: SchemaObject | null,
  object: SchemaObject,
): SchemaDifference {
  const { subject, schema, table, name } = object;
  const change: Change = {
    kind: `${before && after ? 'alter' : before ? 'drop' : 'add'}-${subject}`,
    ...(schema !== null && { schema }),
    ...(table !== null && { table }),
    ...(name !== null && { name }),
    ...(before && { before: describe(before) }),
    ...(after && { after: describe(after) }),
  };
  return { before, after, change };
}

/** What differs between two databases, object by object. The order of columns is no difference. */
export function diffSchemas(
  before: readonly SchemaObject[],
  after: readonly SchemaObject[],
): SchemaDifference[] {
  const [old, now] = [before, after].map(
    (objects) => new Map(objects.map((object) => [keyOfObject(object), object])),
  );
  return [
    ...before.flatMap((object) => {
      const twin = now?.get(keyOfObject(object)) ?? null;
      return twin && describe(twin) === describe(object) ? [] : differenceOf(object, twin, object);
    }),
    ...after
      .filter((object) => !old?.has(keyOfObject(object)))
      .map((object) => differenceOf(null, object, object)),
  ];
}

/** A table that only one side has says it all for what is in it. */
export function withoutContents(differences: readonly SchemaDifference[]): SchemaDifference[] {
  const objectOf = ({ before, after }: SchemaDifference): SchemaObject[] => [before ?? after ?? []].flat();
  const whole = new Set(
    differences
      .filter(({ change }) => /^(add|drop)-table$/.test(change.kind))
      .flatMap(objectOf)
      .map(tableKeyOf),
  );
  return differences.filter((difference) =>
    objectOf(difference).every((object) => object.subject === 'table' || !whole.has(tableKeyOf(object))),
  );
}

/**
 * EF Core fills a new required column through a default, and leaves that default on it. True where `migrated` differs
 * from `fresh` only by having such a constant.
 */
export function isLeftDefault(migrated: SchemaObject | null, fresh: SchemaObject | null): boolean {
  if (!migrated || !fresh || migrated.defaultValue === null || fresh.defaultValue !== null) return false;
  const isComputed = /\b(?!CONVERT|varying|timestamp|numeric)[a-z_]\w*\s*\(|CURRENT_/i.test(
    migrated.defaultValue.replace(/'[^']*'/g, ''),
  );
  return !isComputed && plain(migrated.definition) === plain(fresh.definition);
}

/** What a trip down or up again did not give back. A required column comes back with a default, and no schema is dropped. */
export function notRestored(
  expected: readonly SchemaObject[],
  actual: readonly SchemaObject[],
): SchemaDifference[] {
  return diffSchemas(expected, actual).filter(
    ({ before, after, change }) =>
      !isLeftDefault(after, before) &&
      !isLeftDefault(before, after) &&
      !/^add-(schema|extension)$/.test(change.kind),
  );
}
