/** What a plan would do to the rows of its database. It only reads. */
import { unique, uniqueBy } from '../../base/collections.js';
import { EfcoreError } from '../../base/errors.js';
import { redact } from '../../base/secrets.js';
import type { Select } from '../../database/catalog.js';
import { readSchema } from '../../database/inspect.js';
import { engineOf } from '../../database/open.js';
import type { Model } from '../../model/model.js';
import type { Provider } from '../../sql/providers.js';
import { databaseKey } from '../context-database.js';
import { stepsOfPlan } from '../plan-steps.js';
import type { MigrationSteps, Plan } from '../plan.js';
import type { Session } from '../session.js';
import { answersTo } from './answer.js';
import { cannotTell } from './finding.js';
import type { PreflightFinding } from './finding.js';
import { findingOf, fixOf } from './probe.js';
import { RunningCode } from './running-code.js';
import { startFrom } from './start.js';
import { Walk } from './walk.js';

/** The model of the code that is live, and the ref that it is at. */
export interface Running {
  readonly ref: string;
  readonly model: Model;
}

/** A database as it is now. `name` is its name. Null where the engine's rules are not known. */
export async function walkOf(
  provider: Provider,
  select: Select,
  name: string,
  connection: string | null,
): Promise<Walk | null> {
  const rules = await engineOf(provider).enforcement?.(select, connection);
  if (!rules) return null;
  const { limits } = rules;
  const driver = {
    select: async (queries: readonly string[]) =>
      (await select([...limits, ...queries], {})).slice(limits.length),
  };
  return new Walk(startFrom(provider, rules, await readSchema({ provider, name, driver })));
}

/** Takes the walk on through these migrations, and has the database count what comes up. */
export async function findingsOf(
  walk: Walk,
  select: Select,
  migrations: readonly MigrationSteps[],
  history: string | null,
  { running, sideBySide }: { running?: Running; sideBySide?: Select } = {},
): Promise<PreflightFinding[]> {
  const { forecast } = walk;
  const code = running && new RunningCode(forecast, running.model, running.ref);
  for (const migration of migrations) {
    walk.through(migration, history);
    code?.look();
  }
  code?.report();
  const probes = forecast.probes.splice(0);
  const answers = await answersTo(probes, select, forecast.rules, sideBySide);
  return uniqueBy(
    probes.flatMap((probe) => findingOf(probe, answers.get(probe.count ?? '') ?? null) ?? []),
    // Of the statements on one table that are not followed, the first stands for all.
    ({ migration, table, check, message }) =>
      JSON.stringify([
        migration,
        table,
        check === 'cannot-tell' && table !== null ? message.split('"')[0] : message,
      ]),
  );
}

function unchecked({ apply, revert }: Plan, why: string): PreflightFinding {
  return {
    check: 'cannot-tell',
    migration: revert[0] ?? apply[0] ?? '',
    table: null,
    column: null,
    rows: null,
    fails: false,
    query: null,
    message: cannotTell(`what it and those after it would do, because ${why}`),
    fix: fixOf('cannot-tell'),
  };
}

/** Checks plans in the order in which they would run, so that one builds on those before it in the same database. */
export class Preflight {
  private readonly walks = new Map<string, Walk | null>();

  constructor(private readonly session: Session) {}

  /** A database that is not there yet has no rows, and so no findings. */
  async check(plan: Plan, running?: Running): Promise<PreflightFinding[]> {
    const { db, state } = plan;
    const { provider } = db.context;
    if (state.exists === false) return [];
    const { unfinished } = plan;
    if (
      unfinished &&
      unfinished.resumeAt === undefined &&
      (unfinished.doubtful > 0 || unfinished.digest === '')
    )
      return [
        unchecked(
          plan,
          `a deploy was cut short in ${unfinished.migration}, at a statement that may have run.`,
        ),
      ];
    const migrations = await stepsOfPlan(this.session, plan);
    if (migrations.length === 0) return [];
    const select: Select = (queries, options) => db.access.select(queries, options);
    const key = databaseKey(db);
    const walk =
      this.walks.get(key) ??
      (provider && (await walkOf(provider, select, db.database?.name ?? '', db.connection.value)));
    if (!walk) return [unchecked(plan, 'efcore does not know its provider.')];
    this.walks.set(key, walk);
    // The deploy clears away what the statement that failed has left, such as an invalid index.
    if (plan.unfinished) walk.forecast.doubtShapes('a migration was left half done');
    const hide = (text: string): string => redact(text, [db.connection.value ?? ''], false);
    const findings = await findingsOf(walk, select, migrations, db.historyTable?.name ?? null, {
      running,
      sideBySide: db.access.sideBySide,
    });
    return findings.map((finding) => ({
      ...finding,
      message: hide(finding.message),
      query: finding.query && hide(finding.query),
    }));
  }

  /** For a deploy, which may get through where a catalog cannot be read. */
  async checkIfPossible(plan: Plan): Promise<PreflightFinding[]> {
    try {
      return await this.check(plan);
    } catch (error) {
      if (
        !(error instanceof EfcoreError) ||
        !['database-failed', 'database-unreachable', 'bad-connection'].includes(error.code)
      )
        throw error;
      const finding = unchecked(plan, `the database could not be read: ${error.message}`);
      this.session.warnings.add(`${plan.db.context.name}: ${finding.migration}: ${finding.message}`);
      return [finding];
    }
  }
}

/** Throws where a migration would fail. */
export function refuseFailures(where: string, findings: readonly PreflightFinding[]): void {
  const failing = findings.filter(({ fails }) => fails);
  if (failing.length === 0) return;
  const causes = failing.map(({ migration, message }) => `${migration} would fail. ${message}`);
  throw new EfcoreError(
    'preflight-failed',
    `${causes.join('\n')}\nNothing was changed in ${where}.`,
    [
      ...unique(failing.map(({ fix }) => fix)),
      'efcore preflight gives a query for the rows. To deploy all the same, give --no-preflight.',
    ].join(' '),
    1,
  );
}
