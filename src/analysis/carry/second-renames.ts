/**
 * EF Core writes a drop and an add for a rename that it cannot see. Where the old migrations took care to bring
 * values into that very table or column, the drop would undo their work.
 */
import type { ColumnDefinition, Operation } from '../../model/migration/operations.js';
import type { Passage } from '../../model/migration/source.js';
import type { Model } from '../../model/model.js';
import type { Provider } from '../../sql/providers.js';
import { accountOf } from '../account/account.js';
import { pathOfStep, sameName, sameTable } from '../account/step.js';
import type { Step } from '../account/step.js';
import { passagesNaming } from './combine.js';
import type { Obstacle } from './combine.js';

export interface SecondRename {
  readonly schema: string | null;
  readonly table: string;
  /** Null for the table itself. */
  readonly column: string | null;
  readonly to: string;
}

export interface Latest {
  /** The statements of the old migrations' `Up()`, and the model after them. */
  readonly old: readonly Passage[];
  readonly joined: Model;
  /** What EF Core would add now, and what takes that back. */
  readonly up: readonly Operation[];
  readonly down: readonly Operation[];
  readonly provider: Provider | null;
}

/** The new tables or columns that could be the dropped one under another name. */
function heirsOf(drop: Step, { joined, up, down }: Latest): string[] {
  if (drop.kind === 'drop-column') {
    const added = (operations: readonly Operation[]): ColumnDefinition[] =>
      operations.flatMap((operation) =>
        operation.kind === 'AddColumn' && sameTable(operation, drop) ? operation.column : [],
      );
    const type = added(down).find(({ name }) => name === drop.name)?.clrType;
    return added(up).flatMap(({ name, clrType }) => (clrType === type ? name : []));
  }
  const columns =
    joined.tables.find(({ schema, name }) => sameTable({ schema, table: name }, drop))?.columns ?? [];
  return up.flatMap((operation) => {
    if (operation.kind !== 'CreateTable') return [];
    const shared = columns.filter(({ name }) => operation.columns.some((other) => other.name === name));
    return shared.length * 2 > columns.length ? operation.table : [];
  });
}

function isRenamedTo(drop: Step, step: Step): boolean {
  return drop.kind === 'drop-table'
    ? step.kind === 'rename-table' && sameName(step.newName, drop.table)
    : step.kind === 'rename-column' && sameTable(step, drop) && sameName(step.newName, drop.name);
}

/** A second rename is taken for one where nothing else can be meant. Any other doubt is an obstacle. */
export function secondRenames(latest: Latest): { renames: SecondRename[]; obstacles: Obstacle[] } {
  const { old, up, provider } = latest;
  const before = accountOf(
    old.flatMap(({ operations }) => operations),
    provider,
  ).steps;
  const drops = accountOf(up, provider).steps.filter(({ kind }) => /^drop-(table|column)$/.test(kind));
  const renames: SecondRename[] = [];
  const obstacles: Obstacle[] = [];
  for (const drop of drops) {
    const { schema, table, name: column } = drop;
    const [heir, ...others] = heirsOf(drop, latest);
    if (table === null || heir === undefined) continue;
    const rename = before.findLast((step) => isRenamedTo(drop, step));
    const rivals = drops.filter((other) => sameTable(other, drop) || column === null);
    const isClear =
      others.length === 0 &&
      rivals.every((other) => other === drop || !heirsOf(other, latest).includes(heir));
    if (rename && isClear) {
      renames.push({ schema, table, column, to: heir });
      continue;
    }
    const isNew = before.some(
      (step) =>
        step.kind === (column === null ? 'create-table' : 'add-column') &&
        sameTable(step, drop) &&
        step.name === column,
    );
    const filling = passagesNaming(
      old.filter(
        ({ operation, operations }) =>
          isNew && !operation && operations.some(({ text }) => /(\b|\\n)(update|insert|merge)\b/i.test(text)),
      ),
      { kind: 'alter-column', table, name: column ?? undefined },
    );
    const passage = rename ? old.find(({ operations }) => operations.includes(rename.operation)) : filling[0];
    if (passage)
      obstacles.push({
        passage,
        why: `It brings values into ${pathOfStep(drop, column)}, which EF Core would now drop, adding ${[heir, ...others].join(' and ')} with none.`,
      });
  }
  return { renames, obstacles };
}
