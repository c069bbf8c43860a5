import type { SqlStep } from '../dotnet/host-protocol.js';
import { sqlCode } from '../sql/code.js';
import { dialectOf } from '../sql/providers.js';
import type { Provider } from '../sql/providers.js';
import { COMMIT, scriptOf } from '../sql/script.js';
import type { MigrationSteps } from './plan.js';

/** One migration's statements, with a transaction around each run of those that do not suppress it. */
export function withTransactionMarks(steps: readonly SqlStep[], provider: Provider): string[] {
  const isAlone = (at: number): boolean => steps[at]?.suppressTransaction ?? true;
  return steps.flatMap(({ sql }, at) => {
    if (isAlone(at)) return sql;
    const begin = isAlone(at - 1) ? [dialectOf(provider).beginTransaction] : [];
    return [...begin, sql, ...(isAlone(at + 1) ? [COMMIT] : [])];
  });
}

function terminated(sql: string, provider: Provider): string {
  const code = sqlCode(sql, provider).trimEnd();
  return code.endsWith(';') ? sql.trim() : `${sql.slice(0, code.length).trim()};`;
}

/** With each migration in transactions of its own, as EF Core writes them. */
export function scriptOfSteps(migrations: readonly MigrationSteps[], provider: Provider): string {
  const statements = migrations.flatMap(({ steps }) =>
    withTransactionMarks(
      steps.map((step) => ({ ...step, sql: terminated(step.sql, provider) })),
      provider,
    ),
  );
  return scriptOf(statements, provider);
}
