import { onOldTables, pathOfStep, sameTable, stepsBefore } from '../../analysis/account/step.js';
import { mentions } from '../../sql/tokens.js';
import type { Rule } from '../rule.js';

export const nullableToRequired: Rule = {
  id: 'nullable-to-required',
  level: 'HIGH',
  why: 'Rows with NULL either make the migration fail, or silently get a blank value.',
  check: ({ steps }) =>
    onOldTables(steps, 'alter-column')
      .filter(({ operation, words }) =>
        operation.kind === 'AlterColumn'
          ? operation.old.nullable && !operation.column.nullable
          : /^[^,]*\bSET NOT NULL/.test(words),
      )
      .filter(
        (step) =>
          !stepsBefore(steps, step).some(
            (other) =>
              /^(update|delete)$/.test(other.kind) &&
              sameTable(other, step) &&
              mentions(other.operation.text, step.name ?? ''),
          ),
      )
      .map((step) => ({
        at: step.operation,
        message: `Makes ${pathOfStep(step, step.name)} required, and nothing fills it in first.`,
        fix: 'Put an Sql("UPDATE ...") before it that gives those rows a real value.',
      })),
};
