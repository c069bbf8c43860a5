import { onOldTables, pathOfStep } from '../../analysis/account/step.js';
import { postgres } from '../../sql/dialects/postgres.js';
import type { Rule } from '../rule.js';

export const postgresIndexLock: Rule = {
  id: 'postgres-index-lock',
  level: 'MEDIUM',
  why: 'PostgreSQL blocks writes to the table for as long as the index takes to build.',
  only: postgres,
  check: ({ steps }) =>
    onOldTables(steps, 'create-index')
      .filter(
        ({ operation, words }) =>
          operation.annotations['Npgsql:CreatedConcurrently'] !== 'true' && !words.includes('CONCURRENTLY'),
      )
      .map((step) => ({
        at: step.operation,
        message: `Builds index ${step.name ?? ''} on ${pathOfStep(step)} under a lock.`,
        fix: 'On a large table, add IsCreatedConcurrently() to the index, or CONCURRENTLY to the SQL.',
      })),
};
