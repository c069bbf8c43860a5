/** Sorts operations by what they are about, so that an `Up()` can be set beside its `Down()` and beside another `Up()`. */
import { accountOf, isOfModel } from '../analysis/account/account.js';
import { changesRows, mayChangeRows } from '../analysis/account/step.js';
import type { Step } from '../analysis/account/step.js';
import { groupBy } from '../base/collections.js';
import { workOf } from '../deployment/hazards/same-work.js';
import type { Operation } from '../model/migration/operations.js';
import type { Provider } from '../sql/providers.js';

/** An operation of a migration. */
export interface Act {
  readonly migration: string;
  readonly operation: Operation;
  readonly steps: readonly Step[];
  /** Equal for two that do the same. */
  readonly text: string;
}

export function actsOf(migration: string, operations: readonly Operation[], provider: Provider): Act[] {
  return operations.map((operation) => ({
    migration,
    operation,
    steps: accountOf([operation], provider).steps,
    text: workOf(operation, provider),
  }));
}

/** Raw SQL that would do harm by running twice, where a change of the schema would only fail. */
export const touchesRows = ({ operation, steps }: Act): boolean =>
  !isOfModel(operation) && steps.some(mayChangeRows);

/** What an `UPDATE` sets, as far as its words show. */
export function assignmentsOf({ text }: Act): { column: string; value: string }[] {
  const [, ...parts] = text
    .replace(/"(?:[^"\\]|\\.)*"/g, '?')
    .replace(/ where .*?(?= update |$)/g, '')
    .split(/(?: set| ,) (?:\S+ \. )?(\S+) [-+*/]? ?= /);
  return parts.flatMap((column, at) => (at % 2 === 0 ? { column, value: parts[at + 1] ?? '' } : []));
}

/** Names that mean one thing. */
class Synonyms {
  private readonly links = new Map<string, string>();

  of(name: string): string {
    const next = this.links.get(name);
    return next === undefined ? name : this.of(next);
  }

  join(a: string, b: string): void {
    if (this.of(a) !== this.of(b)) this.links.set(this.of(a), this.of(b));
  }
}

export interface Subject {
  readonly key: string;
  readonly ups: readonly Act[];
  readonly downs: readonly Act[];
  readonly coming: readonly Act[];
}

/** `ups` and `downs` are of the migrations that leave. All that happens to a table which they make, rename or drop is one subject. */
export function subjectsOf({ ups, downs, coming }: Omit<Subject, 'key'>): Subject[] {
  const names = new Synonyms();
  const tableOf = (schema: string | null, table: string | null): string =>
    names.of(`table ${schema ?? ''}.${table ?? ''}`.toLowerCase());
  const made = ups.flatMap(({ steps }) => steps);
  for (const { kind, schema, table, newName, operation } of made)
    if (kind === 'rename-table') {
      const moved = operation.kind === 'RenameTable' ? operation.newSchema : null;
      names.join(tableOf(schema, table), tableOf(moved ?? schema, newName ?? table));
    }
  const whole = new Set(
    made.filter(({ kind }) => kind.endsWith('-table')).map(({ schema, table }) => tableOf(schema, table)),
  );
  const keyOf = (step: Step, name = step.name): string => {
    const table = tableOf(step.schema, step.table);
    const isRaw = !isOfModel(step.operation);
    if (isRaw && changesRows(step)) return `rows of ${table}`;
    if (step.table !== null && whole.has(table) && (!isRaw || /-(table|column)$/.test(step.kind)))
      return table;
    if (step.kind.endsWith('-column')) return `column ${name?.toLowerCase() ?? ''} of ${table}`;
    if (name !== null) return `object ${name.toLowerCase()}`;
    return step.table === null
      ? `other ${step.operation.kind}`
      : `${changesRows(step) ? 'seeds of ' : ''}${table}`;
  };

  const all = [...ups, ...downs, ...coming];
  const keys = new Map(all.map((act) => [act, act.steps.map((step) => keyOf(step))]));
  const renames = made.flatMap((step) =>
    step.newName === null ? [] : [[keyOf(step), keyOf(step, step.newName)]],
  );
  const subjects = new Synonyms();
  for (const [first = '', ...others] of [...renames, ...keys.values()])
    for (const other of others) subjects.join(first, other);
  const bySubject = (acts: readonly Act[]): Map<string, Act[]> =>
    groupBy(acts, (act) => subjects.of(keys.get(act)?.[0] ?? ''));
  const [undoing, redoing] = [bySubject(downs), bySubject(coming)];
  return [...bySubject(ups)].map(([key, own]) => ({
    key,
    ups: own,
    downs: undoing.get(key) ?? [],
    coming: redoing.get(key) ?? [],
  }));
}
