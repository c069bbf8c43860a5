/** A script has no database to look at, so it is compared with the one that its earlier migrations make. */
import { accountOf } from '../../analysis/account/account.js';
import { sameTable } from '../../analysis/account/step.js';
import { unique } from '../../base/collections.js';
import { nullOn } from '../../base/errors.js';
import { filesEverAdded } from '../../git/log.js';
import { idInName, isDesignerName } from '../../model/migration/file-names.js';
import { dialectOf } from '../../sql/providers.js';
import type { Provider } from '../../sql/providers.js';
import type { ContextDatabase } from '../context-database.js';
import { readState } from '../migration-state.js';
import { ownStepsOf } from '../plan-steps.js';
import type { MigrationSteps, Plan } from '../plan.js';
import { scriptOfSteps } from '../script-of-steps.js';
import type { Session } from '../session.js';
import { repeatOf } from './already-ran.js';
import { chainBefore, isOvertaken, squashesFirst, stepsFromNothing } from './chain-order.js';
import { formerMigrations } from './former-migrations.js';
import { NOWHERE, unaverted } from './hazard.js';
import type { Hazard } from './hazard.js';
import { examine, haveSameSql, operationsOrSql, sqlIn, stepsOf } from './operations.js';
import type { Examined } from './operations.js';
import { newerThan, overwritten } from './overwrites.js';
import { amendRebuilds, hazardsOfRebuilds } from './rebuilds.js';
import type { Amended } from './rebuilds.js';

export interface GuardedScript {
  /** What is to stand in the place of EF Core's own statements, from the first migration on. Null when they will do. */
  readonly sql: string | null;
  readonly hazards: readonly Hazard[];
}

/** Any migration that git has seen under another id may be in some database. */
async function repeats(
  session: Session,
  { db, state }: Plan,
  migrations: readonly Examined[],
  known: readonly string[],
): Promise<Hazard[]> {
  const { root, inGit } = session.workspace;
  const { context } = db;
  const paths = (inGit ? await filesEverAdded(root, context.migrationsFolder).catch(nullOn()) : null) ?? [];
  const seen = paths.flatMap((path) => (isDesignerName(path) ? [] : (idInName(path) ?? [])));
  const gone = unique([...seen, ...state.unknown]).filter((id) => !known.includes(id));
  const formers = (await formerMigrations(session, context, gone)).filter(
    ({ versions }) => versions.length > 0,
  );
  const hazards: Hazard[] = [];
  for (const migration of formers.length > 0 ? migrations : []) {
    const up = await operationsOrSql(migration);
    for (const former of formers) {
      const found = repeatOf(
        migration.id,
        up,
        former,
        context.provider,
        `in a database that has ${former.id}, which`,
      );
      const fix = `Where the history table has ${former.id}, use efcore deploy and not this script.`;
      if (found) hazards.push({ ...found, fix });
    }
  }
  return hazards;
}

/** What a released migration added to a table that one of these drops, or rebuilds with no way to see the addition. */
async function unseenAdditions(
  session: Session,
  plan: Plan,
  migrations: readonly Examined[],
): Promise<Hazard[]> {
  const { context } = plan.db;
  const { provider } = context;
  const unmerged = (await formerMigrations(session, context, plan.state.unknown)).map(
    ({ id, versions: [up = []] }) => ({ id, up }),
  );
  const hazards: Hazard[] = [];
  for (const migration of migrations) {
    for (const released of [...(await newerThan(session, plan, migration, [])), ...unmerged]) {
      const isUnmerged = unmerged.some(({ id }) => id === released.id);
      // In SQL that a squash saved, a rebuild shows as a drop.
      const isSaved = migration.squash !== undefined && dialectOf(provider).rebuildsTables;
      const steps = await stepsOf(migration, provider);
      const drops = steps.filter((step) =>
        step.kind === 'drop-table' ? isUnmerged || !isSaved : isUnmerged && step.rebuildsTable,
      );
      const lost = accountOf(released.up, provider).steps.filter(
        (added) =>
          added.kind === 'add-column' &&
          drops.some((drop) => sameTable(drop, added)) &&
          !steps.some((step) => sameTable(step, added) && step.name === added.name),
      );
      hazards.push(
        ...lost.map(({ table, name }): Hazard => ({
          ...NOWHERE,
          check: 'unnamed',
          migration: migration.id,
          table,
          column: name,
          outcome: 'stops',
          message: `would drop column ${table ?? ''}.${name ?? ''} of ${released.id}, which it does not know of.`,
          fix: isUnmerged
            ? `Merge ${released.id} into this branch, and write the script again.`
            : 'Have the migration carry that column over, or copy it to a table of its own first.',
        })),
      );
    }
  }
  return hazards;
}

async function rebuilds(
  session: Session,
  plan: Plan,
  provider: Provider,
  migrations: readonly Examined[],
): Promise<{ amended: Amended[]; hazards: Hazard[] }> {
  const { db, state } = plan;
  const ground = {
    provider,
    expected: (migration: Examined) => chainBefore(session, plan, migration),
    isOvertaken: (migration: Examined) =>
      plan.apply.length > 0 && !state.applied.includes(migration.id) && isOvertaken(plan, migration),
  };
  let earlier: readonly MigrationSteps[] = [];
  const schema = async (): Promise<string[]> => {
    const begun = state.catchUps.flatMap(({ squash, done }) => ({
      id: squash.id,
      down: false,
      steps: done().map((sql) => ({ sql, suppressTransaction: false })),
    }));
    const whole = state.applied.filter((id) => !begun.some((one) => one.id === id));
    const place = ({ id }: MigrationSteps): string =>
      begun.some((one) => one.id === id) &&
      state.catchUps.every(({ squash }) => squash.previous === undefined)
        ? ''
        : id;
    earlier = [...begun, ...(await stepsFromNothing(session, plan, whole))].sort((a, b) =>
      place(a) < place(b) ? -1 : 1,
    );
    return sqlIn(earlier);
  };
  const amended = await amendRebuilds(migrations, { ...ground, schema });
  const hazards = amended.flatMap(hazardsOfRebuilds);

  // A copy of a column that the database lacks would fail, so the script keeps only what every database has.
  const own = earlier.filter(
    ({ id }) => state.applied.includes(id) && !state.catchUps.some(({ squash }) => squash.id === id),
  );
  if (own.length < earlier.length || own.length === 0) return { amended, hazards };
  const throughout = await amendRebuilds([...examine(session, db, own, []), ...migrations], {
    ...ground,
    schema: () => Promise.resolve([]),
  });
  const doubtful = throughout.slice(own.length).flatMap((migration, at) => {
    const isNews = (thing: object): boolean =>
      !amended[at]?.findings.unnamed.some((other) => JSON.stringify(other) === JSON.stringify(thing));
    return migration.findings.unnamed
      .filter((thing) => thing.isKept && thing.effect === 'drop' && isNews(thing))
      .map(({ kind, table, name }): Hazard => ({
        ...NOWHERE,
        check: 'unnamed',
        migration: migration.id,
        table,
        column: kind === 'column' ? name : null,
        outcome: 'stops',
        message: `rebuilds table ${table}, which drops ${kind} ${name} where efcore kept that through an earlier rebuild.`,
        fix: `Where the database has ${name}, use efcore deploy and not this script. Or put it in the model.`,
      }));
  });
  return { amended, hazards: [...hazards, ...doubtful] };
}

export interface ScriptStart {
  /** The history of a database at the script's start, and the ids that it is to get. */
  readonly rows: readonly string[];
  readonly apply: readonly string[];
  /** Every id in the source, and those that its squashes replaced. */
  readonly known: readonly string[];
}

export async function guardScript(
  session: Session,
  db: ContextDatabase,
  { rows, apply, known }: ScriptStart,
): Promise<GuardedScript> {
  const { provider } = db.context;
  if (provider === null || apply.length === 0) return { sql: null, hazards: [] };
  const history = { exists: true, applied: rows, locked: false, fallback: null };
  const found = await readState(session, db, false, history);
  const state = { ...found, catchUps: found.catchUps.filter(({ squash }) => apply.includes(squash.id)) };
  const plan: Plan = {
    db,
    state,
    to: undefined,
    apply: apply.filter((id) => state.pending.includes(id)),
    revert: [],
  };
  const own = await ownStepsOf(session, plan);
  const { migrations, hazards: misplaced } = squashesFirst(session, plan, examine(session, db, own, []));
  const { amended, hazards } = await rebuilds(session, plan, provider, migrations);
  // Where a script can be idempotent, EF Core's own conditions must stay around each statement.
  const canAmend = dialectOf(provider).guard === null;
  return {
    sql: canAmend && !haveSameSql(amended, own) ? scriptOfSteps(amended, provider) : null,
    hazards: [
      ...(canAmend ? misplaced : misplaced.map(unaverted)),
      ...(rows.length > 0 || dialectOf(provider).guard
        ? await repeats(session, plan, migrations, known)
        : []),
      ...(await overwritten(session, plan, migrations, [])),
      ...(await unseenAdditions(session, plan, migrations)),
      ...hazards,
    ].map((hazard) => ({ ...hazard, fix: hazard.fix.replace(/\s*To run it [^.]*--as-written.*$/, '') })),
  };
}
