import { onOldTables, pathOfStep } from '../../analysis/account/step.js';
import type { Step } from '../../analysis/account/step.js';
import type { Rule } from '../rule.js';

const SUPPLIES_VALUE =
  /^(defaultValue|computedColumnSql|rowVersion)|Identity|ValueGeneration|Autoincrement|TsVector|Temporal/;

function lacksDefault({ operation, words }: Step): boolean {
  if (operation.kind !== 'AddColumn')
    return (
      /\bNOT NULL\b/.test(words) &&
      !/\b(DEFAULT|IDENTITY|GENERATED|AUTO_INCREMENT|(BIG)?SERIAL)\b/.test(words)
    );
  return (
    !operation.column.nullable &&
    !Object.keys(operation.column.facets).some((facet) => SUPPLIES_VALUE.test(facet))
  );
}

export const requiredWithoutDefault: Rule = {
  id: 'required-without-default',
  level: 'HIGH',
  why: 'It fails on a table that has rows, and so do inserts by the release that is still running.',
  check: ({ steps, dialect }) =>
    onOldTables(steps, 'add-column')
      .filter(lacksDefault)
      .map((step) => ({
        at: step.operation,
        // Where the existing rows get a blank value, only the running release's inserts fail.
        ...(dialect.fillsRequiredColumns && { level: 'MEDIUM' }),
        message: `Adds the required column ${pathOfStep(step, step.name)} with no default.`,
        fix: 'Give it a default, or add it as nullable, fill it in and then make it required.',
      })),
};
