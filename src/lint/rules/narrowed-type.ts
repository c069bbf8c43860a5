import { mayNotFit } from '../../analysis/column-types.js';
import { isNewColumn, onOldTables, pathOfStep } from '../../analysis/steps.js';
import type { ColumnDefinition } from '../../model/migration/operations.js';
import type { Rule } from '../rule.js';

const describe = ({ type, clrType, facets }: ColumnDefinition): string =>
  `${type ?? clrType ?? ''}${type === null && facets.maxLength ? `(${facets.maxLength})` : ''}`;

export const narrowedType: Rule = {
  id: 'narrowed-type',
  level: 'HIGH',
  why: 'Values that do not fit are cut short or rounded, or they make the migration fail.',
  // SQLite keeps any value in any column.
  check: ({ steps, dialect }) =>
    onOldTables(dialect.rebuildsTables ? [] : steps, 'alter-column').flatMap((step) => {
      const { operation } = step;
      if (operation.kind !== 'AlterColumn' || isNewColumn(steps, step, step.name)) return [];
      // From version 8, EF Core gives a discriminator the length of its longest value.
      if (step.name === 'Discriminator' || !mayNotFit(operation.old, operation.column)) return [];
      return {
        at: operation,
        message: `Changes ${pathOfStep(step, step.name)} from ${describe(operation.old)} to ${describe(operation.column)}.`,
        fix: 'Check that every value fits, or convert the values first with Sql().',
      };
    }),
};
