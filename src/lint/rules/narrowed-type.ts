import { destroying, pathOfStep } from '../../analysis/account/step.js';
import type { ColumnDefinition } from '../../model/migration/operations.js';
import type { Rule } from '../rule.js';

const describe = ({ type, clrType, facets }: ColumnDefinition): string =>
  `${type ?? clrType ?? ''}${type === null && facets.maxLength ? `(${facets.maxLength})` : ''}`;

export const narrowedType: Rule = {
  id: 'narrowed-type',
  level: 'HIGH',
  why: 'Values that do not fit are cut short or rounded, or they make the migration fail.',
  check: ({ steps }) =>
    destroying(steps, 'values').flatMap((step) => {
      const { operation } = step;
      if (operation.kind !== 'AlterColumn') return [];
      return {
        at: operation,
        message: `Changes ${pathOfStep(step, step.name)} from ${describe(operation.old)} to ${describe(operation.column)}.`,
        fix: 'Check that every value fits, or convert the values first with Sql().',
      };
    }),
};
