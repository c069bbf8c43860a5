/** An older migration that runs after a newer one has the last word, which it was never meant to have. */
import { accountOf } from '../../analysis/account/account.js';
import { pathOfStep, sameName, sameTable } from '../../analysis/account/step.js';
import type { GivenOperation, Step } from '../../analysis/account/step.js';
import { uniqueBy } from '../../base/collections.js';
import type { Provider } from '../../sql/providers.js';
import type { Plan } from '../plan.js';
import type { Session } from '../session.js';
import { squashesOf } from '../squashes.js';
import type { FormerMigration } from './former-migrations.js';
import { asWrittenHint, NOWHERE } from './hazard.js';
import type { Hazard } from './hazard.js';
import { migrationInSource, stepsOf } from './operations.js';
import type { Examined } from './operations.js';

interface AppliedMigration {
  readonly id: string;
  readonly up: readonly GivenOperation[];
}

type AnyStep = Step<GivenOperation>;

const subjectOf = ({ kind }: AnyStep): string => kind.replace(/^\w+-/, '');

/** A step that succeeds on whatever is there. One that only adds would fail, and so do no harm. */
const replaces = ({ kind, words }: AnyStep): boolean =>
  /^(alter-column|drop-(column|view|routine|trigger))$/.test(kind) ||
  (/^create-(view|routine|trigger)$/.test(kind) && /^CREATE OR (REPLACE|ALTER)/.test(words));

function defines(newer: AnyStep, older: AnyStep): boolean {
  if (subjectOf(newer) !== subjectOf(older) || newer.kind.startsWith('drop')) return false;
  if (subjectOf(older) !== 'column') return sameName(newer.name, older.name);
  // To drop a column that was only altered since is to drop the same values.
  if (older.kind === 'drop-column' && newer.kind === 'alter-column') return false;
  return sameTable(newer, older) && sameName(newer.newName ?? newer.name, older.name);
}

function overwritesOf(
  id: string,
  steps: readonly AnyStep[],
  newer: readonly AppliedMigration[],
  provider: Provider | null,
): Hazard[] {
  const hazards = newer.flatMap((applied) => {
    const done = accountOf(applied.up, provider).steps;
    const isSame = ({ operation }: AnyStep): boolean =>
      applied.up.some(({ text }) => text === operation.text);
    const isRemade = (step: AnyStep): boolean => steps.some((other) => defines(other, step) && isSame(other));
    return steps
      .filter(
        (step) =>
          replaces(step) && !isSame(step) && !isRemade(step) && done.some((other) => defines(other, step)),
      )
      .map((step): Hazard => {
        const isColumn = subjectOf(step) === 'column';
        const what = `${subjectOf(step)} ${isColumn ? pathOfStep(step, step.name) : (step.name ?? '')}`;
        return {
          ...NOWHERE,
          check: 'overwrites',
          migration: id,
          table: step.table,
          column: isColumn ? step.name : null,
          outcome: 'stops',
          message: `would undo what ${applied.id} did to ${what}: it is the older of the two, and would run second.`,
          fix: `Give ${what} the same definition in both, or take it out of ${id}. ${asWrittenHint(id)}`,
        };
      });
  });
  return uniqueBy(hazards, ({ message }) => message);
}

/** The applied migrations that were written after this one. */
export async function newerThan(
  session: Session,
  { db: { context }, state, revert }: Plan,
  migration: Examined,
  formers: readonly FormerMigration[],
): Promise<AppliedMigration[]> {
  if (migration.down) return [];
  const passed = [...revert, ...squashesOf(session, context).map(({ id }) => id)];
  const newer = formers.flatMap(({ id, versions: [up] }): AppliedMigration[] =>
    up && id > migration.id ? [{ id, up }] : [],
  );
  for (const id of state.applied.filter((other) => other > migration.id && !passed.includes(other)))
    newer.push({ id, up: (await migrationInSource(session, context, id))?.up ?? [] });
  return newer;
}

export async function overwritten(
  session: Session,
  plan: Plan,
  migrations: readonly Examined[],
  formers: readonly FormerMigration[],
): Promise<Hazard[]> {
  const { provider } = plan.db.context;
  const hazards: Hazard[] = [];
  for (const migration of migrations) {
    const newer = await newerThan(session, plan, migration, formers);
    if (newer.length > 0)
      hazards.push(...overwritesOf(migration.id, await stepsOf(migration, provider), newer, provider));
  }
  return hazards;
}
