/** The raw SQL of the migrations that a squash replaces, as far as its text tells. */
import type { Operation } from '../../model/migration/operations.js';
import { sqlActsOf } from '../../sql/acts.js';
import { sqlCode } from '../../sql/code.js';
import type { Provider } from '../../sql/providers.js';
import { statementsOf } from '../../sql/script.js';
import { sameName, stepsOf } from '../steps.js';

export const rawSqlIn = (operations: readonly Operation[]): string[] =>
  operations.flatMap((operation) =>
    operation.kind === 'Sql' && operation.sql !== null ? [operation.sql] : [],
  );

/** Whether SQL only changes rows that are already there, and so has nothing to do in a new database. */
export function isRepair(sql: string, provider: Provider): boolean {
  const acts = sqlActsOf(sql, provider);
  const copies = /\bSELECT\b[^]*\bFROM\b/i.test(sqlCode(sql, provider));
  return (
    acts.length > 0 &&
    acts.every(({ kind }) => kind === 'update' || kind === 'delete' || (kind === 'insert' && copies))
  );
}

/** Whether raw SQL, or code that we cannot read, may have made or changed something of this name. */
export function isByRawSql(operations: readonly Operation[], provider: Provider): (name: string) => boolean {
  const raw = operations.filter(({ kind }) => kind === 'Sql' || kind === 'Unknown');
  if (
    raw.some((operation) =>
      operation.kind === 'Sql' ? operation.sql === null : operation.text.includes('migrationBuilder'),
    )
  )
    return () => true;
  const acts = stepsOf(raw, provider).filter(({ kind }) => !/^(insert|update|delete)$/.test(kind));
  return (name) =>
    acts.some((act) =>
      [act.name, act.newName, act.name === null ? act.table : null].some((own) => sameName(own, name)),
    );
}

/** With no database to ask: each statement that is no repair, less those for objects that a later one drops or replaces. */
export function statementsToCarry(operations: readonly Operation[], provider: Provider): string[] {
  const statements = rawSqlIn(operations)
    .flatMap((sql) => statementsOf(sql, provider))
    .filter((sql) => !isRepair(sql, provider));
  const objectOf = (sql: string): string | undefined => {
    const [act] = sqlActsOf(sql, provider);
    return act && /^(create|drop)-/.test(act.kind)
      ? `${act.kind.replace(/^\w+-/, '')} ${act.name ?? act.table ?? ''}`.toLowerCase()
      : undefined;
  };
  const objects = statements.map(objectOf);
  return statements.filter((sql, at) => {
    const object = objects[at];
    return (
      object === undefined ||
      (objects.lastIndexOf(object) === at && !sqlActsOf(sql, provider)[0]?.kind.startsWith('drop-'))
    );
  });
}
