/** Work that both a leaving and a coming migration do, which is then neither undone nor done again. */
import { isOfModel } from '../analysis/account/account.js';
import { sameName } from '../analysis/account/step.js';
import { sizeOf } from '../analysis/column-types.js';
import { sameItems } from '../base/collections.js';
import type { ColumnDefinition, Operation } from '../model/migration/operations.js';
import { touchesRows } from './subjects.js';
import type { Act, Subject } from './subjects.js';

/** A table or a column that both make, each in its own way. It stays, and is changed from the one model to the other. */
export interface Kept {
  readonly schema: string | null;
  readonly table: string;
  readonly column: string | null;
  /** The migrations whose Designers have the two models. */
  readonly from: string;
  readonly to: string;
  /** The tables that its foreign keys have pointed at so far. */
  readonly principals: readonly string[];
}

export interface Shared {
  readonly key: string;
  /** Of the leaving migrations: what stays, and what would have undone it. */
  readonly ups: readonly Act[];
  readonly downs: readonly Act[];
  /** Of the coming ones: what is then already done. */
  readonly twins: readonly Act[];
  readonly kept?: Kept;
}

/** Each of `ups` that has an equal among `coming`, with that one. */
export function pairsOf(ups: readonly Act[], coming: readonly Act[]): Map<Act, Act> {
  const [pairs, free] = [new Map<Act, Act>(), [...coming]];
  for (const up of ups) {
    const at = free.findIndex(({ text }) => text === up.text);
    for (const twin of at < 0 ? [] : free.splice(at, 1)) pairs.set(up, twin);
  }
  return pairs;
}

/** Two branches may give one name to things that have nothing to do with each other. */
function holdsTheSame(a: ColumnDefinition, b: ColumnDefinition): boolean {
  const [first = '', second = ''] = [a, b].map((column) =>
    sizeOf({ ...column, type: null }).family.replace(/^(decimal|float)$/, 'integer'),
  );
  return first === second;
}

function canBecome(old: Operation, now: Operation): boolean {
  if (old.kind === 'AddColumn' && now.kind === 'AddColumn') return holdsTheSame(old.column, now.column);
  return (
    old.kind === 'CreateTable' &&
    now.kind === 'CreateTable' &&
    sameItems(old.primaryKey?.columns ?? [], now.primaryKey?.columns ?? []) &&
    now.columns.every((column) =>
      old.columns.every((other) => other.name !== column.name || holdsTheSame(other, column)),
    )
  );
}

/** No row that is there could point at a table which is new to it. */
function needsNewParent(now: Operation, principals: readonly string[]): boolean {
  return (
    now.kind === 'CreateTable' &&
    now.foreignKeys.some(
      ({ principalTable, columns }) =>
        !principals.includes(principalTable) &&
        now.columns.some(({ name, nullable }) => !nullable && columns.includes(name)),
    )
  );
}

/** `all` are the `Up()` acts of every leaving migration. */
function keptIn({ key, ups, downs, coming }: Subject, all: readonly Act[]): Shared | null {
  const [made, remade] = [ups[0], coming[0]];
  const step = remade?.steps[0];
  if (!made || !remade || !step?.table || !canBecome(made.operation, remade.operation)) return null;
  const { schema, table, name: column } = step;
  const ends = column === null ? /^(drop|rename)-table$/ : /^(drop|rename)-column$/;
  const end = ups.flatMap(({ steps }) => steps).findLast(({ kind }) => ends.test(kind));
  if (end && !sameName(end.newName, column ?? table)) return null;

  const principals = ups
    .flatMap(({ steps }) => steps.flatMap(({ reads }) => reads))
    .filter(({ as }) => as === 'principal')
    .map((read) => read.table);
  if (needsNewParent(remade.operation, principals)) return null;

  const to = column === null ? [remade, ...pairsOf(ups, coming).values()] : [remade];
  const last =
    to
      .map(({ migration }) => migration)
      .sort()
      .at(-1) ?? '';
  const twins = column === null ? coming.filter(({ migration }) => migration <= last) : [remade];
  if (![...ups, ...twins].every(({ operation }) => isOfModel(operation))) return null;
  const from = all.findLast(
    (act) =>
      ups.includes(act) || (column === null && isOfModel(act.operation) && act.steps[0]?.table === table),
  );
  return {
    key,
    ups,
    downs,
    twins,
    kept: { schema, table, column, from: from?.migration ?? '', to: last, principals },
  };
}

/** `undoings` are the `Down()` acts of the coming migrations. */
export function sharedIn(subject: Subject, all: readonly Act[], undoings: readonly Act[]): Shared | null {
  const { key, ups, downs, coming } = subject;
  const pairs = pairsOf(ups, coming);
  const twins = [...pairs.values()];
  if (pairs.size === ups.length) return { key, ups, downs, twins };
  const once = [...pairs].filter(([up]) => downs.length === 0 || touchesRows(up));
  if (once.length === 0) return keptIn(subject, all);
  // What the twin's migration would undo too is the undoing of what they share.
  const alike = undoings.filter(({ migration }) => twins.some((twin) => twin.migration === migration));
  return {
    key,
    ups: once.map(([up]) => up),
    downs: [...pairsOf(downs.filter(touchesRows), alike).keys()],
    twins: once.map(([, twin]) => twin),
  };
}
