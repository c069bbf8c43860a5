import { onOldTables, pathOfStep, sameName, sameTable } from '../../analysis/account/step.js';
import type { Step } from '../../analysis/account/step.js';
import { mentions } from '../../sql/tokens.js';
import type { Rule } from '../rule.js';

function isUnique({ operation, words }: Step): boolean {
  return operation.kind === 'CreateIndex'
    ? operation.unique
    : operation.kind === 'AddUniqueConstraint' || /^[^(]*\bUNIQUE\b/.test(words);
}

export const uniqueOnExisting: Rule = {
  id: 'unique-on-existing',
  level: 'MEDIUM',
  why: 'One pair of equal rows in any database makes the migration fail there.',
  async check({ steps, before }) {
    const added = onOldTables(steps, 'create-index', 'add-key').filter(isUnique);
    const tables = added.length > 0 ? ((await before())?.tables ?? []) : [];
    return added.flatMap((step) => {
      const { operation } = step;
      const columns =
        operation.kind === 'CreateIndex' || operation.kind === 'AddUniqueConstraint' ? operation.columns : [];
      const isEmpty = steps.some(
        ({ operation: other }) =>
          other.kind === 'AddColumn' &&
          sameTable(other, step) &&
          other.column.nullable &&
          other.column.facets.defaultValue === undefined &&
          columns.some((name) => sameName(name, other.name)) &&
          !steps.some(({ kind, operation: { text } }) => kind === 'update' && mentions(text, other.name)),
      );
      const table = tables.find(({ schema, name }) => sameTable({ schema, table: name }, step));
      const wasUnique = [
        ...(table?.keys ?? []),
        ...(table?.indexes.filter(({ unique }) => unique) ?? []),
      ].some((old) => old.columns.every((name) => columns.includes(name)));
      if (isEmpty || wasUnique) return [];
      return {
        at: operation,
        message: `Makes ${step.name ?? 'an index'} unique on the rows that ${pathOfStep(step)} already has.`,
        fix: 'Look for duplicates in every database, and remove them first.',
      };
    });
  },
};
