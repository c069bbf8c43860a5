/** What of a model is the same on every provider: no table or column name, store type or annotation. */
import type { Column, Model, Table } from '../model/model.js';

/** Entities and their properties, such as `User` and `User.Email`. */
export type Shape = ReadonlySet<string>;

export interface ShapeChange {
  readonly part: string;
  readonly isAdded: boolean;
}

/** Such as `xmin`, a `rowversion` or a search vector, which a model often has on one provider only. */
const isKeptByDatabase = ({ facets }: Column): boolean =>
  facets.computedColumnSql !== undefined ||
  (facets.valueGenerated ?? '').includes('OnAddOrUpdate') ||
  Object.keys(facets).some((name) => /TsVector/i.test(name));

/** A class that moves to another namespace needs no migration. */
const withoutNamespaces = (name: string): string => name.replace(/[\p{L}\p{N}_]+\./gu, '');

function partsOf({ entities, columns }: Table): string[] {
  const paths = columns.filter((column) => !isKeptByDatabase(column)).flatMap(({ properties }) => properties);
  return [
    ...entities.map(withoutNamespaces),
    ...paths.map((path) => path.replace(/^.*(?=\.)/, withoutNamespaces)),
  ];
}

export const shapeOf = (model: Model): Shape => new Set(model.tables.flatMap(partsOf));

export function shapeChanges(before: Shape, after: Shape): ShapeChange[] {
  const only = (one: Shape, other: Shape, isAdded: boolean): ShapeChange[] =>
    [...one].filter((part) => !other.has(part)).map((part) => ({ part, isAdded }));
  return [...only(after, before, true), ...only(before, after, false)];
}

export const hasChange = (shape: Shape, { part, isAdded }: ShapeChange): boolean =>
  shape.has(part) === isAdded;

/** Whether the step from `before` to `after` changes entities or properties, and only as `other` already has them. */
export function catchesUp(before: Model, after: Model, other: Model): boolean {
  const [changes, shape] = [shapeChanges(shapeOf(before), shapeOf(after)), shapeOf(other)];
  return changes.length > 0 && changes.every((change) => hasChange(shape, change));
}
