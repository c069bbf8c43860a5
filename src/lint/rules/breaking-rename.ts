import { onOldTables, pathOfStep, sameName } from '../../analysis/account/step.js';
import type { Rule } from '../rule.js';

export const breakingRename: Rule = {
  id: 'breaking-rename',
  level: 'MEDIUM',
  why: 'The release that is still running uses the old name, and fails until it is replaced.',
  check: ({ steps, dialect }) =>
    onOldTables(steps, 'rename-table', 'rename-column')
      .filter(({ isOnNewColumn }) => !isOnNewColumn)
      .filter(({ name, table, newName }) => !dialect.ignoresSchemas || (name ?? table) !== newName)
      // Something else takes the old name, as when a table is swapped for a new one.
      .filter(
        (step) =>
          !steps.some(
            (other) =>
              step.kind === 'rename-table' &&
              /^create-(table|view)$/.test(other.kind) &&
              sameName(other.name ?? other.table, step.table),
          ),
      )
      .map((step) => ({
        at: step.operation,
        message:
          step.kind === 'rename-table' && step.table === step.newName
            ? `Moves ${pathOfStep(step)} to another schema.`
            : `Renames ${pathOfStep(step, step.name)} to ${step.newName ?? ''}.`,
        fix: 'Stop the app to deploy, or keep the old name with HasColumnName or ToTable.',
      })),
};
