/** What a step destroys, and how to say so. */
import { groupBy, isPresent, unique } from '../../base/collections.js';
import { withoutPasswords } from '../../base/secrets.js';
import type { ColumnDefinition, OperationBody } from '../../model/migration/operations.js';
import type { Dialect } from '../../sql/dialect.js';
import { mayNotFit, sizeOf } from '../column-types.js';
import { pathOfStep } from './step.js';
import type { Action, GivenOperation, Loss, Step, StepKind } from './step.js';

const LOSSES: Partial<Record<StepKind, Loss>> = {
  'drop-schema': 'schema',
  'drop-table': 'table',
  'drop-column': 'column',
  delete: 'rows',
};

function mayLoseValues(old: ColumnDefinition, now: ColumnDefinition, { keepsValues }: Dialect): boolean {
  // From version 8, EF Core gives a discriminator the length of its longest value.
  if (now.name === 'Discriminator' && sizeOf(old).family === sizeOf(now).family) return false;
  return mayNotFit(old, now) && !keepsValues?.(old.type ?? old.clrType ?? '', now.type ?? now.clrType ?? '');
}

/** For a step on something that was there before its migration. */
export function lossOf({ kind, words }: Action, operation: OperationBody, dialect: Dialect): Loss | null {
  if (operation.kind === 'AlterColumn')
    return mayLoseValues(operation.old, operation.column, dialect) ? 'values' : null;
  if (operation.kind === 'DropSequence' || words.startsWith('DROP SEQUENCE')) return 'sequence';
  return LOSSES[kind] ?? null;
}

function keywordsOf({ destroys, words }: Step<GivenOperation>): string {
  if (destroys === 'rows') return words.startsWith('TRUNCATE') ? 'TRUNCATE' : 'DELETE';
  return words.startsWith('DROP DATABASE') ? 'DROP DATABASE' : `DROP ${destroys?.toUpperCase() ?? ''}`;
}

/** One line for the raw SQL of these steps, or null when it destroys nothing. */
export function describeSqlLosses(steps: readonly Step<GivenOperation>[]): string | null {
  const keywords = unique(steps.filter(({ destroys }) => destroys !== null).map(keywordsOf));
  return keywords.length > 0 ? `runs SQL with ${keywords.join(', ')}` : null;
}

function describeLoss(step: Step<GivenOperation>): string | null {
  const { kind, destroys, unread, name, operation } = step;
  const code = (): string => withoutPasswords(operation.text ?? '').slice(0, 60);
  if (kind === 'throw') return `runs code that stops it: ${code()}`;
  if (unread === 'sql') return 'runs SQL that is only known at run time';
  if (unread === 'code') return `runs code that efcore cannot judge: ${code()}`;
  switch (destroys) {
    case 'schema':
      return `drops schema ${name ?? ''}`;
    case 'table':
      return `drops table ${pathOfStep(step)} and its rows`;
    case 'column':
      return `drops column ${pathOfStep(step, name)} and its values`;
    case 'rows':
      return `deletes rows from ${pathOfStep(step)}`;
    case 'sequence':
      return `drops sequence ${name ?? ''} and its position`;
    case 'values':
      return `changes the type or size of ${pathOfStep(step, name)}, so values may not fit`;
    case null:
      return null;
  }
}

/** A line for each operation that loses data, or may. */
export function describeLosses(
  steps: readonly Step<GivenOperation>[],
): { line: number | null; description: string }[] {
  return [...groupBy(steps, ({ operation }) => operation)].flatMap(([operation, own]) => {
    const isReadSql = operation.kind === 'Sql' && operation.sql !== null;
    const description = isReadSql ? describeSqlLosses(own) : own.map(describeLoss).find(isPresent);
    return isPresent(description) ? [{ line: operation.location?.line ?? null, description }] : [];
  });
}
