/** Keeps what an engine's rebuild of a table would drop, and says so. */
import { accountOf } from '../../analysis/account/account.js';
import { groupBy } from '../../base/collections.js';
import { listOf } from '../../base/text.js';
import type { AmendedSql, MigrationSql, Unnamed } from '../../database/amending.js';
import { engineOf } from '../../database/open.js';
import type { Provider } from '../../sql/providers.js';
import { asWrittenHint, NOWHERE } from './hazard.js';
import type { Hazard } from './hazard.js';
import type { Examined } from './operations.js';

export interface RebuildGround {
  readonly provider: Provider;
  /** The SQL that makes the database as it is before the first migration. */
  readonly schema: () => Promise<readonly string[]>;
  /** The same for the database that a migration was written for. */
  readonly expected: (migration: Examined) => Promise<readonly string[]>;
  readonly isOvertaken: (migration: Examined) => boolean;
}

export interface Amended extends Examined {
  readonly findings: Omit<AmendedSql, 'steps'>;
}

const NO_FINDINGS = { unnamed: [], missing: [], unsure: [] };

export async function amendRebuilds(
  migrations: readonly Examined[],
  { provider, schema, expected, isOvertaken }: RebuildGround,
): Promise<Amended[]> {
  const { amending } = engineOf(provider);
  if (!amending || !migrations.some(({ steps }) => amending.mayApply(steps)))
    return migrations.map((migration) => ({ ...migration, findings: NO_FINDINGS }));
  const given: MigrationSql[] = [];
  for (const migration of migrations) {
    const operations = amending.mayApply(migration.steps) ? await migration.operations() : [];
    given.push({
      steps: migration.steps,
      account: operations && accountOf(operations, provider).steps,
      expected: () => expected(migration),
      isOvertaken: isOvertaken(migration),
      asWritten: migration.asWritten,
    });
  }
  const amended = await amending.amend(await schema(), given);
  return migrations.map((migration, at) => {
    const { steps, ...findings } = amended[at] ?? { ...NO_FINDINGS, steps: migration.steps };
    return { ...migration, steps, findings };
  });
}

function describe({ kind, name }: Unnamed): string {
  if (kind === 'counter') return 'the counter of its keys';
  return kind === 'option' ? `its option ${name}` : `${kind} ${name}`;
}

const OUTCOMES = {
  drop: 'efcore keeps that.',
  change: "efcore keeps the database's definition.",
  'bring back': 'efcore leaves that out.',
};

/** Whether values go with it, and not only something that can be made again. */
const losesValues = ({ kind, effect, isKept }: Unnamed): boolean =>
  !isKept && effect === 'drop' && (kind === 'column' || kind === 'rows');

function hazardOf({ id, asWritten }: Examined, things: readonly Unnamed[], first: Unnamed): Hazard {
  const { kind, table, name, effect, isKept } = first;
  const cause =
    kind === 'rows'
      ? `drops table ${name}, which would delete or change the rows of ${table} that point at it.`
      : `rebuilds table ${table} from its Designer, which would ${effect} ${listOf(things.map(describe), 12)}.`;
  const reason = asWritten
    ? ''
    : ' That cannot be kept, since the migrations drop what it needs or make it again.';
  const loses = losesValues(first);
  const keepIt =
    kind === 'rows'
      ? `Drop the foreign key from ${table} to ${name} in an earlier migration.`
      : `Copy the values of ${table}.${name} to a table of their own, and set the column to NULL.`;
  return {
    ...NOWHERE,
    check: 'unnamed',
    migration: id,
    table,
    column: kind === 'column' && things.length === 1 ? name : null,
    outcome: isKept ? 'averted' : loses ? 'stops' : 'warns',
    message: isKept ? `${cause} ${OUTCOMES[effect]}` : cause + reason,
    fix: isKept
      ? `dotnet ef and Database.Migrate() would not. To run it as they do, give deploy --as-written ${id}`
      : loses
        ? `${keepIt} ${asWrittenHint(id)}`
        : 'Make it again in a later migration, if it is still wanted.',
  };
}

/** One that loses values `stops`, until their rows have been counted. */
export function hazardsOfRebuilds(migration: Amended): Hazard[] {
  const { id, findings } = migration;
  const groups = groupBy(findings.unnamed, (thing) =>
    JSON.stringify([
      thing.table,
      thing.effect,
      thing.isKept,
      (thing.kind === 'rows' || losesValues(thing)) && [thing.kind, thing.name],
    ]),
  );
  return [
    ...[...groups.values()].flatMap((things) => (things[0] ? hazardOf(migration, things, things[0]) : [])),
    ...findings.missing.map(({ table, column }): Hazard => ({
      ...NOWHERE,
      check: 'missing-column',
      migration: id,
      table,
      column,
      outcome: 'stops',
      message: `changes column ${table}.${column}, which this database will not have by then.`,
      fix: `Another migration has dropped or renamed it. Take that change out of ${id}, or give it the new name.`,
    })),
    ...findings.unsure.map(({ table, why }): Hazard => ({
      ...NOWHERE,
      check: 'not-compared',
      migration: id,
      table,
      outcome: 'warns',
      message: `rebuilds table ${table}, and efcore could not fully compare the two versions of it: ${why}.`,
      fix: 'Check the SQL of --dry-run for columns, indexes and triggers that the new table lacks.',
    })),
  ];
}
