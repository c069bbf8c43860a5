/** EF Core's scripts, made fit to run, and with what databases from before a squash need. */
import { accountOf } from '../analysis/account/account.js';
import { isOutOfSight } from '../analysis/account/step.js';
import { catchUpOf, formerIds, guarded, guardedCatchUp } from '../analysis/squash/catch-up.js';
import type { Squash } from '../analysis/squash/catch-up.js';
import { rawSqlIn } from '../analysis/squash/raw-sql.js';
import { EfcoreError } from '../base/errors.js';
import type { Binding } from '../dotnet/binding.js';
import { codeFilesOf } from '../model/migration/catalog.js';
import type { Operation } from '../model/migration/operations.js';
import { historyOf } from '../model/squash-record.js';
import { withBatches } from '../sql/batches.js';
import { hasAnyOf } from '../sql/history-table.js';
import { dialectOf } from '../sql/providers.js';
import { scriptOf, splitScript, withTerminators } from '../sql/script.js';
import type { SplitScript } from '../sql/script.js';
import type { DbContext } from '../workspace/context.js';
import { textReader } from '../workspace/files.js';
import { readMigrationOnDisk } from '../workspace/migrations.js';
import { sourceMigrations } from './migration-state.js';
import type { Session } from './session.js';
import { squashesOf } from './squashes.js';

/** The operations of `Up()` by id. A file that cannot be read counts as code that may do anything. */
export async function operationsById(
  session: Session,
  context: DbContext,
  only = /./,
  isWanted: (id: string) => boolean = () => true,
): Promise<Map<string, readonly Operation[]>> {
  const read = textReader(session.workspace.root);
  const unknown: Operation = {
    kind: 'Unknown',
    text: 'migrationBuilder',
    location: { line: 1, start: 0, end: 0 },
    conditions: [],
    annotations: {},
  };
  const operations = new Map<string, readonly Operation[]>();
  for (const migration of await sourceMigrations(session, context)) {
    if (!isWanted(migration.id)) continue;
    const text = codeFilesOf(migration)
      .map(({ path }) => read(path) ?? '')
      .join('');
    if (text === '' || only.test(text))
      operations.set(
        migration.id,
        await readMigrationOnDisk(session.workspace.root, migration).then(
          ({ up }) => up,
          () => [unknown],
        ),
      );
  }
  return operations;
}

/** The commands of the migrations in a range whose SQL is only known once they run. */
async function computedSqlOf(
  session: Session,
  binding: Binding,
  from: string,
  to: string,
): Promise<string[]> {
  const ef = await session.toolchain.ef(binding);
  const { differ } = ef;
  const commands: string[] = [];
  // What was read of a migration is its Up(), so a Down() has to be asked for.
  if (differ && to < from && dialectOf(binding.context.provider).hasBatches) {
    const all = await ef.migrations();
    for (const [at, id] of all.entries())
      if (id > to && id <= from)
        commands.push(...(await differ.stepsOf(id, true, all[at - 1] ?? 'none')).map(({ sql }) => sql));
  }
  for (const [id, operations] of await operationsById(
    session,
    binding.context,
    /./,
    (other) => other > from && other <= to,
  ))
    if (
      differ &&
      accountOf(operations, binding.context.provider).steps.some(isOutOfSight) &&
      (await ef.migrations()).includes(id)
    )
      commands.push(...(await differ.stepsOf(id, false, id)).map(({ sql }) => sql));
  return commands;
}

/** The script from one migration, or `0`, to another. */
export async function efScript(
  session: Session,
  binding: Binding,
  from: string,
  to: string,
  idempotent = false,
): Promise<string> {
  const { context } = binding;
  const script = await (await session.toolchain.ef(binding)).script(from, to, idempotent);
  const raw = rawSqlIn([...(await operationsById(session, context, /\bSql\s*\(/)).values()].flat());
  const { provider } = context;
  if (provider === null) return script;
  const computed = await computedSqlOf(session, binding, from, to);
  return withBatches(
    withTerminators(withTerminators(script, raw, provider), computed, provider, true),
    [...raw, ...computed],
    provider,
  );
}

/** The statements of `ids`, which follow `from` with no gap. */
export async function statementsById(
  session: Session,
  binding: Binding,
  from: string,
  ids: readonly string[],
): Promise<SplitScript> {
  const { provider, name } = binding.context;
  if (ids.length === 0 || provider === null) return { header: [], migrations: new Map(), history: null };
  const split = splitScript(
    await efScript(session, binding, from, ids.at(-1) ?? '0'),
    ids,
    provider,
    from === '0',
  );
  const lost = ids.find((id) => !split.migrations.has(id));
  if (lost === undefined) return split;
  throw new EfcoreError(
    'ef-failed',
    `The script of ${name} has no history row for ${lost}, so it cannot be cut into migrations.`,
    'Check that each Sql() in that migration ends in a semicolon and closes its quotes.',
  );
}

export interface ScriptRange {
  readonly all: readonly string[];
  /** `0`, an id, or an id that a squash replaced. */
  readonly from: string;
  readonly to: string;
  readonly idempotent: boolean;
}

/** The squash that an id is part of, with the history of a database that has got as far as that id. */
export function squashHolding(
  squashes: readonly Squash[],
  id: string,
): { squash: Squash; history: Set<string> } | null {
  const squash = squashes.find((candidate) => candidate.id !== id && formerIds(candidate).includes(id));
  const ids = squash ? formerIds(squash) : [];
  return squash ? { squash, history: new Set(ids.slice(0, ids.indexOf(id) + 1)) } : null;
}

export async function scriptFor(
  session: Session,
  binding: Binding,
  { all, from, to, idempotent }: ScriptRange,
): Promise<string> {
  const squashes = squashesOf(session, binding.context).filter(({ id }) => all.includes(id));
  const inside = squashHolding(squashes, from);
  const before = (id: string): string => all[all.indexOf(id) - 1] ?? '0';
  let cursor = inside ? before(inside.squash.id) : from;
  const parts: string[] = [];
  for (const id of all.slice(all.indexOf(cursor) + 1, all.indexOf(to) + 1)) {
    const squash = squashes.find((candidate) => candidate.id === id);
    if (!squash) continue;
    if (cursor !== before(id)) parts.push(await efScript(session, binding, cursor, before(id), idempotent));
    const table = historyOf(squash);
    const { provider } = table;
    const { guard } = dialectOf(provider);
    const { header, migrations } = await statementsById(session, binding, before(id), [id]);
    const own = migrations.get(id) ?? [];
    const statements =
      idempotent && guard
        ? [...guardedCatchUp(squash, guard), ...guarded(own, `NOT ${hasAnyOf(table, [id])}`, guard)]
        : (catchUpOf(
            squash,
            inside?.squash === squash ? inside.history : new Set(),
            from === '0',
          )?.statements() ?? own);
    parts.push(scriptOf([...header, ...statements], provider));
    cursor = id;
  }
  if (cursor !== to || parts.length === 0)
    parts.push(await efScript(session, binding, cursor, to, idempotent));
  return parts.join('');
}
