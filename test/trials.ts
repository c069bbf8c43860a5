// Squashes SQL with no .NET: statements that start with `ef:` stand for EF Core's own, and the rest for calls of Sql().
import { judge } from '../src/analysis/squash/judge';
import { oldStatementsOf } from '../src/analysis/squash/old-statements';
import { databaseOf } from '../src/database/open';
import { assemble } from '../src/rewrite/squash/assemble';
import { statementsToKeep } from '../src/rewrite/squash/designs';
import { compare, firstRun, standardOf } from '../src/rewrite/squash/proof';
import { Trial } from '../src/rewrite/squash/trials';
import type { Provider } from '../src/sql/providers';

/** `old` has the statements of each migration, and `model` those of the squash's own operations. */
export async function squashSql(
  provider: Provider,
  newConnection: () => string,
  old: string[][],
  model: string[],
) {
  const trials = {
    async use(work) {
      const database = databaseOf(provider, newConnection(), '.');
      await database.driver.create();
      return work(new Trial(database as never)).finally(database.driver.drop);
    },
  } as never as Parameters<typeof firstRun>[0];
  const migrations = old.map((all, at) => ({
    id: `m${at}`,
    file: `m${at}.cs`,
    up: all.flatMap((sql, line) => (sql.startsWith('ef:') ? [] : { kind: 'Sql', sql, location: { line } })),
  })) as never;
  const script = new Map(old.map((all, at) => [`m${at}`, all.map((sql) => `${sql.replace(/^ef: /, '')};`)]));
  const statements = oldStatementsOf(migrations, script, [], provider);
  const standard = await standardOf(trials, await firstRun(trials, script), script, statements, new Set());
  const fates = statements.filter(({ place }) => place).map((statement) => judge(statement, standard).fate);
  const kept = statementsToKeep({ codes: [], statements, elsewhere: null }, standard, provider);
  const made =
    typeof kept === 'string' ? kept : await trials.use((trial) => assemble(trial, standard, model, kept));
  if (typeof made === 'string') return { fates, sql: [], whole: made };
  const [before, after] = [made.before, made.after].map((pieces) => pieces.map(({ sql }) => sql));
  const { differences } = await trials.use(async (trial) => {
    await trial.migrate(new Map([['squash', [...before, ...model, ...after]]]));
    return compare(standard, await trial.contents(), false);
  });
  return { fates, sql: [...before, ...after], whole: differences.join() || null };
}
