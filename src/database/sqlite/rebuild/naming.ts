/** Which parts of a rebuilt table a migration means to change. */
import { sameName } from '../../../analysis/account/step.js';
import type { GivenOperation, Step } from '../../../analysis/account/step.js';
import { spellingOf } from '../../../sql/tokens.js';
import type { LiveTable, Rebuild } from './find-rebuilds.js';
import { hasWord, readTable, tokensIn } from './table-clauses.js';

export interface Naming {
  /** In lower case. */
  readonly columns: ReadonlySet<string>;
  readonly constraints: ReadonlySet<string>;
  readonly indexes: ReadonlySet<string>;
  readonly changesPrimaryKey: boolean;
  readonly dropsForeignKey: boolean;
}

export function namedBySteps(steps: readonly Step<GivenOperation>[], table: string): Naming {
  const names = [table];
  for (const step of steps.toReversed())
    if (step.kind === 'rename-table' && names.some((name) => sameName(name, step.newName)))
      names.push(step.table ?? '');
  // Raw SQL has already run when the table is rebuilt, so what it made is in the table, and is not the Designer's to undo.
  const own = steps.filter(
    (step) =>
      step.operation.kind !== 'Sql' &&
      (step.table === null || names.some((name) => sameName(name, step.table))),
  );
  const named = (kinds: RegExp): Set<string> =>
    new Set(
      own
        .filter(({ operation }) => kinds.test(operation.kind))
        .flatMap(({ name, newName }) => [name, newName].flatMap((one) => one?.toLowerCase() ?? [])),
    );
  return {
    columns: named(/Column$/),
    constraints: named(/(Key|Constraint)$/),
    indexes: named(/Index$/),
    changesPrimaryKey: named(/PrimaryKey$/).size > 0,
    dropsForeignKey: named(/^DropForeignKey$/).size > 0,
  };
}

function differing(before: readonly [string, string][], after: readonly [string, string][]): Set<string> {
  const [was, is] = [new Map(before), new Map(after)];
  return new Set([...was.keys(), ...is.keys()].filter((name) => was.get(name) !== is.get(name)));
}

/** For a migration that is only known as SQL: all that it changes in `expected`, the table that it was written for. */
export function namedByEffect(expected: LiveTable, { made, indexes }: Rebuild): Naming {
  const old = readTable(expected.sql).clauses;
  const changed = (kind: string): Set<string> => {
    const [before = [], after = []] = [old, made.clauses].map((clauses) =>
      clauses
        .filter((clause) => clause.kind === kind)
        .map(({ name, tokens }): [string, string] => [name?.toLowerCase() ?? '', spellingOf(tokens)]),
    );
    return differing(before, after);
  };
  const [before = [], after = []] = [expected.indexes, indexes].map((list) =>
    list.map(({ name, sql }): [string, string] => [name.toLowerCase(), spellingOf(tokensIn(sql))]),
  );
  const [columns, constraints] = [changed('column'), changed('constraint')];
  const changes = (word: string): boolean =>
    old.some(
      (clause) =>
        hasWord(clause, word) &&
        (clause.kind === 'column' ? columns : constraints).has(clause.name?.toLowerCase() ?? ''),
    );
  return {
    columns,
    constraints,
    indexes: differing(before, after),
    changesPrimaryKey: changes('PRIMARY'),
    dropsForeignKey: changes('REFERENCES'),
  };
}
