/** Whether two migrations are one piece of work under two ids. */
import { accountOf } from '../../analysis/account/account.js';
import { mayChangeRows, sameTable } from '../../analysis/account/step.js';
import type { GivenOperation, Step } from '../../analysis/account/step.js';
import { nameOfId } from '../../analysis/chain.js';
import type { Provider } from '../../sql/providers.js';
import { statementsOf } from '../../sql/script.js';
import { spellingOf, tokensOf } from '../../sql/tokens.js';

/** Equal for two operations that do the same, however their SQL is spelt. */
export const workOf = (operation: GivenOperation, provider: Provider | null): string =>
  operation.kind === 'Sql' && operation.sql !== null
    ? spellingOf(tokensOf(operation.sql, provider))
    : (operation.text ?? '');

/** A new id often comes with a new version or sequence number in its name. */
export function haveOneName(a: string, b: string): boolean {
  const [first, second] = [a, b].map((id) =>
    nameOfId(id)
      .replace(/^.*_\d+_/, '')
      .toLowerCase(),
  );
  return first === second;
}

/** The operations that may change rows, with raw SQL cut into its statements. */
export function rowChangesOf(
  operations: readonly GivenOperation[],
  provider: Provider | null,
): GivenOperation[] {
  return operations
    .flatMap((operation): GivenOperation[] =>
      operation.kind === 'Sql' && operation.sql !== null && provider !== null
        ? statementsOf(operation.sql, provider).map((sql) => ({ ...operation, sql }))
        : [operation],
    )
    .filter((operation) => accountOf([operation], provider).steps.some(mayChangeRows));
}

/** The row changes of `pending` that `former` has made. Where the two are the same work, an edited one counts too. */
export function repeatedIn(
  pending: readonly GivenOperation[],
  former: readonly GivenOperation[],
  isSameWork: boolean,
  provider: Provider | null,
): GivenOperation[] {
  const done = rowChangesOf(former, provider);
  const keys = new Set(done.map((operation) => workOf(operation, provider)));
  const { steps } = accountOf(done, provider);
  const isLike = (step: Step<GivenOperation>): boolean =>
    steps.some(
      (old) =>
        old.unread !== null || step.unread !== null || (old.kind === step.kind && sameTable(old, step)),
    );
  return rowChangesOf(pending, provider).filter(
    (operation) =>
      keys.has(workOf(operation, provider)) ||
      (isSameWork && accountOf([operation], provider).steps.filter(mayChangeRows).some(isLike)),
  );
}

/** Two different migrations cannot both make one table, column or index. */
export function makeTheSame(
  a: readonly GivenOperation[],
  b: readonly GivenOperation[],
  provider: Provider | null,
): boolean {
  const makes = ({ kind }: GivenOperation): boolean => /^(Create|Add|Rename)/.test(kind);
  const keys = new Set(a.filter(makes).map((operation) => workOf(operation, provider)));
  return b.some((operation) => keys.has(workOf(operation, provider)));
}

/** These can as well run after a statement that was written without them. */
const ADDS =
  /^(CreateTable|AddColumn|CreateIndex|EnsureSchema|CreateSequence|Add(ForeignKey|\w+Constraint))$/;

/**
 * The places in `pending` of all the operations of `former`. Null when it lacks one, or when it would matter that the
 * others then run last. `done` are the places that other former migrations account for.
 */
export function placesOf(
  former: readonly GivenOperation[],
  pending: readonly GivenOperation[],
  done: readonly number[],
  provider: Provider | null,
): number[] | null {
  const keys = pending.map((operation) => workOf(operation, provider));
  const places: number[] = [];
  for (const operation of former) {
    const key = workOf(operation, provider);
    const at = keys.findIndex(
      (other, place) => other === key && !places.includes(place) && !done.includes(place),
    );
    if (at < 0) return null;
    places.push(at);
  }
  const isRaw = (at: number): boolean => /^(Sql|Unknown|\w+Data)$/.test(pending[at]?.kind ?? '');
  const raw = places.filter(isRaw);
  if (raw.some((at, index) => at < (raw[index - 1] ?? 0))) return null;
  const overtaken = pending.filter(
    (_, at) => at < (raw.at(-1) ?? 0) && !places.includes(at) && !done.includes(at),
  );
  return overtaken.every(({ kind }) => ADDS.test(kind)) ? places : null;
}
