/** What migrations would have done that no schema shows. */
import { accountOf } from '../analysis/account/account.js';
import { changesRows, pathOfStep } from '../analysis/account/step.js';
import type { Step } from '../analysis/account/step.js';
import { isPresent, unique } from '../base/collections.js';
import { operationsById } from '../deployment/scripts.js';
import type { Session } from '../deployment/session.js';
import type { DbContext } from '../workspace/context.js';

export interface SkippedData {
  readonly migration: string;
  readonly description: string;
}

const VERBS: Readonly<Record<string, string>> = {
  insert: 'inserts rows into',
  update: 'updates rows of',
  delete: 'deletes rows from',
};

function describe(step: Step): string | null {
  if (changesRows(step))
    return `${VERBS[step.kind] ?? ''} ${pathOfStep(step) || 'a table'} (${step.operation.kind === 'Sql' ? 'raw SQL' : 'HasData'})`;
  return step.unread === null ? null : `runs ${step.unread === 'code' ? 'code' : 'SQL'} that may change rows`;
}

export async function skippedDataOf(
  session: Session,
  context: DbContext,
  ids: readonly string[],
): Promise<SkippedData[]> {
  const operations = await operationsById(session, context, /./, (id) => ids.includes(id));
  return ids.flatMap((migration) => {
    const up = operations.get(migration);
    const descriptions = up
      ? unique(accountOf(up, context.provider).steps.map(describe).filter(isPresent))
      : ['is in a package, and may change rows'];
    return descriptions.map((description) => ({ migration, description }));
  });
}
