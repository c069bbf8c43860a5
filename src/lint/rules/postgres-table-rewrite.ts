import { needsRewriteOnPostgres } from '../../analysis/column-types.js';
import { onOldTables, pathOfStep } from '../../analysis/steps.js';
import type { Step } from '../../analysis/steps.js';
import type { Rule } from '../rule.js';

const VOLATILE = /\b(gen_random_uuid|uuid_generate_v\w+|uuidv[47]|random|clock_timestamp|nextval) ?\(/i;

function causeOf({ kind, operation, words }: Step): string | null {
  if (operation.kind === 'AlterColumn')
    return needsRewriteOnPostgres(operation.old, operation.column) ? 'changes type' : null;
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
  check: ({ steps, provider }) =>
    onOldTables(provider === 'PostgreSQL' ? steps : [], 'alter-column', 'add-column').flatMap((step) => {
      const cause = causeOf(step);
      if (cause === null) return [];
      return {
        at: step.operation,
        message: `Rewrites ${pathOfStep(step)}, because ${step.name ?? ''} ${cause}.`,
        fix: 'On a large table, add a plain nullable column and fill it in batches.',
      };
    }),
};
