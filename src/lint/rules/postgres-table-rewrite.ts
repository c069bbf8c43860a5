import { onOldTables, pathOfStep } from '../../analysis/account/step.js';
import type { Step } from '../../analysis/account/step.js';
import { mayNotFit, sizeOf } from '../../analysis/column-types.js';
import type { ColumnDefinition } from '../../model/migration/operations.js';
import { postgres } from '../../sql/dialects/postgres.js';
import type { Rule } from '../rule.js';

const VOLATILE = /\b(gen_random_uuid|uuid_generate_v\w+|uuidv[47]|random|clock_timestamp|nextval) ?\(/i;

/** PostgreSQL changes a type in place only where text or a decimal gets more room, or a timestamp gains a zone. */
function needsRewrite(before: ColumnDefinition, after: ColumnDefinition): boolean {
  if (before.type === null || after.type === null || before.type === after.type) return false;
  const [old, now] = [sizeOf(before), sizeOf(after)];
  const sameScale = old.family !== 'decimal' || now.limits[1] === Infinity || now.limits[1] === old.limits[1];
  const isInPlace = old.family === now.family && /^(text|decimal|moment)$/.test(old.family) && sameScale;
  return !isInPlace || mayNotFit(before, after);
}

function causeOf({ kind, operation, words }: Step): string | null {
  if (operation.kind === 'AlterColumn')
    return needsRewrite(operation.old, operation.column) ? 'changes type' : null;
  if (kind === 'alter-column') return /^[^,]*\bTYPE\b(?! TEXT\b)/.test(words) ? 'changes type' : null;
  const facets = operation.kind === 'AddColumn' ? operation.column.facets : {};
  const isGenerated =
    VOLATILE.test(facets.defaultValueSql ?? words) ||
    facets.stored === 'true' ||
    /Identity|Serial/.test(facets['Npgsql:ValueGenerationStrategy'] ?? '') ||
    /\b(STORED|IDENTITY|(BIG)?SERIAL)\b/.test(words);
  return isGenerated ? 'needs a value of its own in each row' : null;
}

export const postgresTableRewrite: Rule = {
  id: 'postgres-table-rewrite',
  level: 'MEDIUM',
  why: 'PostgreSQL blocks reads and writes while it writes the whole table again.',
  only: postgres,
  check: ({ steps }) =>
    onOldTables(steps, 'alter-column', 'add-column').flatMap((step) => {
      const cause = causeOf(step);
      if (cause === null) return [];
      return {
        at: step.operation,
        message: `Rewrites ${pathOfStep(step)}, because ${step.name ?? ''} ${cause}.`,
        fix: 'On a large table, add a plain nullable column and fill it in batches.',
      };
    }),
};
