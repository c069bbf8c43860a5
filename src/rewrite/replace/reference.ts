/** The SQL of the old migrations and the latest changes, taken from the build that still has them. */
import { accountOf } from '../../analysis/account/account.js';
import { sameName, sameTable } from '../../analysis/account/step.js';
import { unique } from '../../base/collections.js';
import { EfcoreError } from '../../base/errors.js';
import type { Session } from '../../deployment/session.js';
import type { Differ, Steps } from '../../dotnet/ef.js';
import type { Reference } from '../../rehearsal/replacement/rehearsal.js';
import type { DraftedReplacement, NamedMigration } from './draft-replacements.js';

/** EF Core's words where it cannot write some SQL, as for a `Down()` that nobody wrote. */
export async function orRefusal<T>(work: () => Promise<T>): Promise<T | EfcoreError> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof EfcoreError && ['ef-failed', 'build-failed'].includes(error.code)) return error;
    throw error;
  }
}

/** The places of the operations that make something, were taken out of `Up()`, and have no SQL in their place. */
function adoptedBy({ source, edits }: NamedMigration, { db }: DraftedReplacement): number[] {
  const { provider } = db.context;
  const { steps } = accountOf(source.up, provider);
  const own = (edits ?? []).filter(({ direction, kind }) => direction === 'up' && kind === 'removed');
  const places = own.flatMap(({ operation, generated }) => {
    const [made] = accountOf([operation], provider).steps;
    const isReplaced = steps.some(
      (step) =>
        made &&
        (made.name === null
          ? sameTable(step, made) || sameName(step.newName, made.table)
          : sameName(step.name, made.name) || sameName(step.newName, made.name)) &&
        (step.kind === made.kind || step.kind.startsWith('rename')),
    );
    return /^(Create|Add|Ensure)/.test(operation.kind) && !isReplaced
      ? { operation, at: generated?.at ?? 0 }
      : [];
  });
  // An index that a person did without need not be there.
  return places.some(({ operation }) => /^(CreateTable|AddColumn)$/.test(operation.kind))
    ? places.map(({ at }) => at)
    : [];
}

/** The strings and numbers in hand-written code, which its conditions are likely to look for. */
function constantsOf({ old }: DraftedReplacement): string[] {
  const sql = old.flatMap(({ source }) =>
    source.up.flatMap((operation) => (operation.kind === 'Sql' ? (operation.sql ?? []) : [])),
  );
  return unique(
    sql.flatMap((text) =>
      [...text.matchAll(/'((?:[^']|'')*)'|(?<=[=<>(,]\s*)(-?\d+(?:\.\d+)?)/g)].map(
        ([, quoted, number]) => quoted?.replaceAll("''", "'").replaceAll('%', '') ?? number ?? '',
      ),
    ),
  );
}

export async function stepsOfOld(differ: Differ, old: readonly NamedMigration[]): Promise<Steps[]> {
  const steps: Steps[] = [];
  for (const { id, leadsTo } of old) steps.push(await differ.stepsOf(id, false, leadsTo));
  return steps;
}

export async function referenceOf(
  session: Session,
  drafted: DraftedReplacement,
  differ: Differ,
): Promise<Reference> {
  const { db, old, latest, ground, startsFrom } = drafted;
  const { source, ...between } = latest;
  const base = [await differ.stepsForHistory()];
  for (const id of await (await session.toolchain.ef(db)).migrations())
    if (!old.some((one) => one.id === id)) base.push(await differ.stepsOf(id, false, id));
  const adopted: Steps[] = [];
  for (const one of old) {
    const only = adoptedBy(one, drafted);
    if (only.length > 0) adopted.push(await differ.stepsBetween(one.madeFor, false, only));
  }
  const down = await orRefusal(async () => {
    const steps = [await differ.stepsBetween(between, true)];
    for (const [at, { id }] of [...old.entries()].reverse())
      steps.push(await differ.stepsOf(id, true, old[at - 1]?.leadsTo ?? ground.last ?? 'none'));
    return steps;
  });
  return {
    base,
    baseModel: await differ.stepsBetween({ from: 'none', to: startsFrom }, false),
    adopted,
    old: await stepsOfOld(differ, old),
    latest: await differ.stepsBetween(between, false),
    latestOperations: source.up,
    down: down instanceof EfcoreError ? null : down,
    texts: constantsOf(drafted),
  };
}
