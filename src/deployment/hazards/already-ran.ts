/** Finds the pending migrations that this database has run under another id, and leaves out what it has. */
import type { GivenOperation } from '../../analysis/account/step.js';
import { withoutPasswords } from '../../base/secrets.js';
import { listOf } from '../../base/text.js';
import type { SqlStep } from '../../dotnet/host-protocol.js';
import { replacingRows } from '../../sql/history-table.js';
import type { Provider } from '../../sql/providers.js';
import type { Plan } from '../plan.js';
import type { Session } from '../session.js';
import type { FormerMigration } from './former-migrations.js';
import { asWrittenHint, NOWHERE } from './hazard.js';
import type { Hazard } from './hazard.js';
import { historyStepOf, isPlain, migrationInSource, operationsOrSql } from './operations.js';
import type { Examined } from './operations.js';
import { haveOneName, makeTheSame, placesOf, repeatedIn, rowChangesOf } from './same-work.js';

export function quoted(operations: readonly GivenOperation[]): string {
  const texts = operations.map((operation) => {
    const text = (operation.kind === 'Sql' ? operation.sql : null) ?? operation.text ?? '';
    const line = withoutPasswords(text).replace(/\s+/g, ' ').trim();
    return line.length > 80 ? `${line.slice(0, 77)}...` : line;
  });
  return listOf(texts);
}

const about = (migration: string, outcome: Hazard['outcome'], message: string, fix: string): Hazard => ({
  ...NOWHERE,
  check: 'already-ran',
  migration,
  outcome,
  message,
  fix,
});

const skipHint = (id: string): string =>
  `If this database has all that it does, deploy --to the migration before it, and record it with: efcore baseline --to ${id}`;

/** Null when the two have no change of rows in common. */
export function repeatOf(
  id: string,
  up: readonly GivenOperation[],
  former: FormerMigration,
  provider: Provider | null,
  circumstance = `since ${former.id} has run here and`,
): Hazard | null {
  const old = former.versions.flat();
  const isSameWork = haveOneName(id, former.id) || makeTheSame(old, up, provider);
  const repeated = repeatedIn(up, old, isSameWork, provider);
  if (repeated.length === 0) return null;
  const { origin } = former;
  const where = origin ? `commit ${origin.commit.slice(0, 10)}` : 'a backup (efcore restore --list)';
  return about(
    id,
    'stops',
    `would change rows a second time, ${circumstance} did the same: ${quoted(repeated)}`,
    `Give it all the statements of ${former.id} again, as ${where} has them, and put any edit in a migration of its own: efcore migration --separate --allow-empty\n${skipHint(id)}\n${asWrittenHint(id)}`,
  );
}

/** With no code to compare, its name and its place in the history are all that there is to go by. */
function doubtOf(
  id: string,
  up: readonly GivenOperation[],
  lost: readonly string[],
  { db, state }: Plan,
): Hazard | null {
  const changes = rowChangesOf(up, db.context.provider).filter(({ kind }) => !kind.endsWith('Data'));
  if (changes.length === 0 || lost.length === 0) return null;
  const likely = lost.filter(
    (other) => haveOneName(id, other) || (/^\d{14}_/.test(other) && other > (state.applied.at(-1) ?? '~')),
  );
  const suspects = listOf(likely.length > 0 ? likely : lost);
  return about(
    id,
    likely.length > 0 ? 'stops' : 'warns',
    `may change rows a second time: this database has run ${suspects}, whose code is not in this clone. It runs: ${quoted(changes)}`,
    `Fetch the branch that had ${suspects}, and in a shallow clone the history, so that the two can be compared.\n${skipHint(id)}\n${asWrittenHint(id)}`,
  );
}

/** Null when the app cannot say what the rest is in SQL. */
async function stepsWithout(
  session: Session,
  { db }: Plan,
  migration: Examined,
  count: number,
  skipped: readonly number[],
  going: readonly string[],
): Promise<SqlStep[] | null> {
  const { context, historyTable, access } = db;
  const { provider } = context;
  if (provider === null || historyTable === null) return null;
  const rest =
    skipped.length === count
      ? migration.steps.filter((step) => step === historyStepOf(migration))
      : await (await session.toolchain.ef(db)).differ?.stepsOf(migration.id, false, migration.id, skipped);
  if (!rest) return null;
  const { idColumn = 'MigrationId' } = await access.history(historyTable);
  const removal = replacingRows({ ...historyTable, provider, idColumn }, going, null);
  return [
    ...rest.slice(0, -1),
    ...removal.map((sql) => ({ sql, suppressTransaction: false })),
    ...rest.slice(-1),
  ];
}

interface Outcome {
  readonly migration: Examined;
  readonly hazards: readonly Hazard[];
  readonly used: readonly FormerMigration[];
}

async function withoutFormers(
  session: Session,
  plan: Plan,
  migration: Examined,
  formers: readonly FormerMigration[],
): Promise<Outcome> {
  const { id, asWritten, squash } = migration;
  const { context } = plan.db;
  const { provider } = context;
  const written = squash === undefined ? (await migrationInSource(session, context, id))?.up : undefined;
  const up = written ?? (await operationsOrSql(migration));

  const [used, skipped]: [FormerMigration[], number[]] = [[], []];
  for (const former of written && !asWritten ? formers : []) {
    const [old = [], other] = former.versions;
    // Two releases may well run the same statement, each for its own reason.
    const isSameWork = !former.isPublished || haveOneName(id, former.id) || makeTheSame(old, up, provider);
    const places = old.length > 0 && !other && isSameWork ? placesOf(old, up, skipped, provider) : null;
    if (!places) continue;
    used.push(former);
    skipped.push(...places);
  }
  // A provider's migrator may wrap a change of a primary key in commands that the operations alone do not give.
  const isSimple =
    isPlain(written ?? []) &&
    !up.some(({ kind }, at) => kind.endsWith('PrimaryKey') && !skipped.includes(at));
  const canSkip = used.length > 0 && (skipped.length === up.length || isSimple);
  const going = used.flatMap((former) => (former.isPublished ? [] : former.id));
  const rest = canSkip ? await stepsWithout(session, plan, migration, up.length, skipped, going) : null;

  const left = rest ? up.filter((_, at) => !skipped.includes(at)) : up;
  const open = rest ? formers.filter((former) => !used.includes(former)) : formers;
  const lost = open.flatMap((former) => (former.versions.length === 0 ? former.id : []));
  const hazards = [
    ...open.map((former) => repeatOf(id, left, former, provider)),
    doubtOf(id, left, lost, plan),
  ];
  const found = hazards.flatMap((hazard) => hazard ?? []);
  if (!rest) return { migration, hazards: found, used: [] };

  const names = listOf(used.map((former) => former.id));
  const message =
    left.length === 0
      ? `has already run here as ${names}. efcore only records its id.`
      : `has partly run here as ${names}. efcore leaves out the ${skipped.length} of its ${up.length} operations that the database has.`;
  return {
    migration: { ...migration, steps: rest, operations: () => Promise.resolve(left) },
    hazards: [about(id, 'averted', message, `To run all of it, give deploy --as-written ${id}`), ...found],
    used,
  };
}

export async function skipWhatRan(
  session: Session,
  plan: Plan,
  migrations: readonly Examined[],
  formers: readonly FormerMigration[],
): Promise<{ migrations: Examined[]; hazards: Hazard[]; unmatched: FormerMigration[] }> {
  const done: Outcome[] = [];
  let unmatched = [...formers];
  for (const migration of migrations) {
    const outcome =
      migration.down || unmatched.length === 0
        ? { migration, hazards: [], used: [] }
        : await withoutFormers(session, plan, migration, unmatched);
    done.push(outcome);
    unmatched = unmatched.filter((former) => !outcome.used.includes(former));
  }
  return {
    migrations: done.map(({ migration }) => migration),
    hazards: done.flatMap(({ hazards }) => hazards),
    unmatched,
  };
}
