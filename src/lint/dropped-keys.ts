import {
  onOldTables,
  pathOfStep,
  sameName,
  sameTable,
  stepsAfter,
  stepsBefore,
} from '../analysis/account/step.js';
import type { Step } from '../analysis/account/step.js';
import { sameItems } from '../base/collections.js';
import type { Table } from '../model/model.js';
import type { MigrationHit, MigrationInput } from './rule.js';

export interface Removal {
  readonly noun: string;
  readonly dropped: Step['kind'];
  readonly added: readonly Step['kind'][];
  readonly listOf: (
    table: Table,
  ) => readonly { readonly name: string; readonly columns: readonly string[] }[];
  readonly fix: string;
}

/** Keys and indexes that a migration drops. One that it puts back, or that goes with its column or table, is LOW. */
export async function removalsOf(
  { steps, before, entry }: MigrationInput,
  removal: Removal,
): Promise<MigrationHit[]> {
  const { noun, dropped, added, listOf, fix } = removal;
  const drops = onOldTables(steps, dropped);
  const tables = drops.length > 0 ? ((await before())?.tables ?? []) : [];
  const remaining =
    drops.length > 0 && dropped === 'drop-index' ? ((await entry.designer())?.tables ?? []) : [];
  return drops.flatMap((step): MigrationHit[] => {
    const isAdded = (other: Step): boolean => added.includes(other.kind);
    if (stepsBefore(steps, step).some((other) => isAdded(other) && sameName(other.name, step.name)))
      return [];
    const renamed = (
      kind: Step['kind'],
      name: string | null,
      of: (other: Step) => string | null,
    ): string | null =>
      steps.find((other) => other.kind === kind && sameTable(other, step) && sameName(of(other), name))
        ?.newName ?? name;
    const table = { schema: null, table: renamed('rename-table', step.table, (other) => other.table) };
    const isHere = (other: Step): boolean => sameTable(other, step) || sameTable(other, table);

    // With no Designer, EF Core's own names still end in the column's.
    const columns = tables.flatMap(listOf).find(({ name }) => sameName(name, step.name))?.columns;
    const isOn = (column: string | null): boolean =>
      columns?.some((own) => sameName(own, column)) ?? step.name?.endsWith(`_${column ?? ''}`) ?? false;
    const nowCalled = columns?.map((column) => renamed('rename-column', column, (other) => other.name));
    const takesItsPlace = ({ operation, name, ...other }: Step): boolean =>
      sameName(name, step.name) ||
      (isHere({ ...other, operation, name }) &&
        ((operation.kind === 'AddPrimaryKey' && step.operation.kind === 'DropPrimaryKey') ||
          (nowCalled !== undefined &&
            'columns' in operation &&
            sameItems<unknown>(operation.columns.slice(0, nowCalled.length), nowCalled))));

    const what = `Drops ${noun} ${step.name ?? ''}${step.table === null ? '' : ` of ${pathOfStep(step)}`}`;
    const low = (rest: string): MigrationHit[] => [
      {
        at: step.operation,
        level: 'LOW',
        message: `${what}, ${rest}.`,
        fix: 'Nothing, if that is what you meant.',
      },
    ];
    if (
      steps.some(
        (other) =>
          isAdded(other) && takesItsPlace(other) && (stepsAfter(steps, step).includes(other) || columns),
      )
    )
      return low('and puts it back');
    if (
      steps.some(
        (other) =>
          isHere(other) &&
          (other.kind === 'drop-table' || (other.kind === 'drop-column' && isOn(other.name))),
      )
    )
      return low('along with what it is on');
    const isPlain = tables.some(({ indexes }) =>
      indexes.some(({ name, unique }) => sameName(name, step.name) && !unique),
    );
    const cover = remaining
      .filter(({ schema, name }) => isPlain && sameTable({ schema, table: name }, step))
      .flatMap(({ keys, indexes }) => [
        ...keys,
        ...indexes.filter(({ facets }) => facets.filter === undefined),
      ])
      .find(
        (other) =>
          !sameName(other.name, step.name) &&
          sameItems(other.columns.slice(0, columns?.length), columns ?? []),
      );
    return cover
      ? low(`whose work ${cover.name} does too`)
      : [{ at: step.operation, message: `${what}.`, fix }];
  });
}
