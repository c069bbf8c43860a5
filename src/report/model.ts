import { pathOf } from '../analysis/changes.js';
import type { Change } from '../analysis/changes.js';
import {
  describeCheck,
  describeColumn,
  describeFacets,
  describeForeignKey,
  describeIndex,
  describeKey,
  describeOperation,
  describeSequence,
} from '../analysis/definitions.js';
import { plural } from '../base/text.js';
import type { DiffResult } from '../commands/diff.js';
import type { ModelResult } from '../commands/model.js';
import { qualifiedName } from '../model/model.js';
import type { Table } from '../model/model.js';
import type { Page } from './page.js';

function writeTable(page: Page, table: Table, verbose: boolean): void {
  const named = <T extends { name: string }>(items: readonly T[], describe: (item: T) => string): void => {
    for (const item of items) page.text(`${item.name}: ${describe(item)}`, 2, 4);
  };
  page.gap().text(`${qualifiedName(table)} ${describeFacets(table.facets)}`, 0, 4);
  page.table(
    table.columns.map((column) => [column.name, describeColumn(column)]),
    2,
  );
  named(table.keys, describeKey);
  named(table.indexes, describeIndex);
  named(table.foreignKeys, describeForeignKey);
  named(table.checkConstraints, describeCheck);
  if (table.seedRows.length > 0) page.text(plural(table.seedRows.length, 'seed row'), 2);
  for (const { values } of verbose ? table.seedRows : []) page.text(describeFacets(values), 4, 2);
}

export function writeModel(
  page: Page,
  result: ModelResult,
  { verbose = false }: { verbose?: boolean },
): void {
  if (result.migration) {
    for (const [method, operations] of [
      ['Up', result.migration.up],
      ['Down', result.migration.down],
    ] as const) {
      page.gap().text(`${method}: ${operations ? plural(operations.length, 'operation') : 'missing'}`);
      page.table(
        (operations ?? []).map((operation) => [`${operation.location.line}`, describeOperation(operation)]),
        2,
      );
    }
    return;
  }
  page.text(
    `${plural(result.tables.length, 'table')}${result.productVersion === null ? '' : `, written by EF Core ${result.productVersion}`}`,
  );
  for (const table of result.tables) writeTable(page, table, verbose);
  page.gap();
  for (const sequence of result.sequences)
    page.text(`Sequence ${qualifiedName(sequence)}: ${describeSequence(sequence)}`, 0, 2);
  for (const table of result.excludedTables) page.text(`Excluded from migrations: ${qualifiedName(table)}`);
  if (Object.keys(result.facets).length > 0)
    page.text(`Model settings: ${describeFacets(result.facets)}`, 0, 2);
  page.warnings(result.warnings);
}

export function writeChanges(page: Page, changes: readonly Change[], indent = 0): void {
  for (const change of changes) {
    const { kind, before, after, newName, newSchema } = change;
    const renamed =
      newName === undefined ? '' : ` to ${qualifiedName({ schema: newSchema ?? null, name: newName })}`;
    page.text(`${kind} ${pathOf(change)}${renamed}`, indent, 4);
    if (before === after) continue;
    if (before) page.text(`- ${before}`, indent + 2, 2);
    if (after) page.text(`+ ${after}`, indent + 2, 2);
  }
}

export function writeDiff(page: Page, { changes, warnings }: DiffResult): void {
  if (changes.length === 0) page.text('No changes.');
  writeChanges(page, changes);
  page.warnings(warnings);
}
