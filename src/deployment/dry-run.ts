import { accountOf, accountOfSql } from '../analysis/account/account.js';
import { describeLosses, describeSqlLosses } from '../analysis/account/losses.js';
import { statementsIn } from '../analysis/squash/catch-up.js';
import { compareText } from '../base/text.js';
import { scriptOf } from '../sql/script.js';
import { readMigrationOnDisk } from '../workspace/migrations.js';
import type { Plan } from './plan.js';
import type { Hazard } from './hazards/hazard.js';
import { sourceMigrations } from './migration-state.js';
import { scriptOfSteps } from './script-of-steps.js';
import { efScript } from './scripts.js';
import type { Session } from './session.js';

export interface DestructiveStep {
  readonly migration: string;
  readonly file: string | null;
  readonly line: number | null;
  readonly description: string;
}

/** What a plan would lose, from `Down()` of what it reverts and `Up()` of what it applies. */
export async function destructiveSteps(
  session: Session,
  { db: { context }, state, apply, revert }: Plan,
  hazards: readonly Hazard[] = [],
): Promise<DestructiveStep[]> {
  const source = await sourceMigrations(session, context);
  const steps: DestructiveStep[] = [];
  for (const migration of [...revert, ...apply]) {
    const catchUp = state.catchUps.find(
      ({ squash, missing }) => squash.id === migration && missing.length > 0,
    );
    if (catchUp) {
      const sql = catchUp.missing.flatMap((id) => statementsIn(catchUp.squash, id));
      const description = describeSqlLosses(accountOfSql(sql, catchUp.squash.history.provider).steps);
      if (description !== null) steps.push({ migration, file: null, line: null, description });
      continue;
    }
    const files = source.find(({ id }) => id === migration);
    const read = files && (await readMigrationOnDisk(session.workspace.root, files).catch(() => null));
    const operations = revert.includes(migration) ? read?.down : read?.up;
    const file = operations?.[0]?.location.file ?? files?.code?.path ?? null;
    const losses = operations
      ? describeLosses(accountOf(operations, context.provider).steps)
      : [{ line: null, description: 'cannot be read here, so it may do anything' }];
    steps.push(...losses.map((loss) => ({ migration, file, ...loss })));
  }
  const unnamed = hazards
    .filter(({ outcome }) => outcome !== 'averted')
    .map(({ migration, message }) => ({ migration, file: null, line: null, description: message }));
  return [...steps, ...unnamed];
}

/** EF Core scripts only unbroken ranges, and a pending migration may be older than an applied one. */
export function rangesOf(
  migrations: readonly string[],
  chosen: readonly string[],
): { before: string; last: string }[] {
  const ranges: { before: string; last: string }[] = [];
  migrations.forEach((id, at) => {
    if (!chosen.includes(id)) return;
    const before = migrations[at - 1] ?? '0';
    const previous = ranges.at(-1);
    if (previous?.last === before) previous.last = id;
    else ranges.push({ before, last: id });
  });
  return ranges;
}

/** The SQL as it runs. Hide the connection's password before showing it. */
export async function sqlOf(session: Session, { db, state, apply, revert, steps }: Plan): Promise<string> {
  if (steps && db.context.provider !== null) return scriptOfSteps(steps, db.context.provider).trim();
  const { migrations, catchUps } = state;
  const up = catchUps.map(({ squash, statements }) => ({
    id: squash.id,
    sql: scriptOf(statements(), squash.history.provider),
  }));
  for (const { before, last } of rangesOf(
    migrations,
    apply.filter((id) => !catchUps.some(({ squash }) => squash.id === id)),
  ))
    up.push({ id: last, sql: await efScript(session, db, before, last) });
  const scripts: string[] = [];
  for (const { before, last } of rangesOf(migrations, revert).reverse())
    scripts.push(await efScript(session, db, last, before));
  scripts.push(...up.sort((a, b) => compareText(a.id, b.id)).map(({ sql }) => sql));
  return scripts.map((script) => script.trim()).join('\n\n');
}
