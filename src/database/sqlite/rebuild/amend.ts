/** Keeps, through a series of migrations, all that their rebuilds would drop unnamed and that no later one trips on. */
import { sameName } from '../../../analysis/account/step.js';
import { sqlActsOf } from '../../../sql/acts.js';
import { mentions } from '../../../sql/tokens.js';
import type { AmendedSql, Amending, MigrationSql, Unnamed } from '../../amending.js';
import { amendMigration } from './amend-migration.js';
import type { Played } from './amend-migration.js';
import { Sandbox, schemaOf } from './sandbox.js';

type Thing = Pick<Unnamed, 'kind' | 'table' | 'name'>;

const keyOf = (at: number, { kind, table, name }: Thing): string => JSON.stringify([at, kind, table, name]);

function play(
  schema: readonly string[],
  migrations: readonly MigrationSql[],
  mayKeep: (at: number, thing: Thing) => boolean,
): Promise<Played[]> {
  return Sandbox.with(schema, async (sandbox) => {
    const played: Played[] = [];
    for (const [at, migration] of migrations.entries()) {
      const kept = played.flatMap(({ unnamed }) => unnamed.filter(({ isKept }) => isKept));
      played.push(await amendMigration(sandbox, migration, (thing) => mayKeep(at, thing), kept));
    }
    return played;
  });
}

/** A migration that was written after the loss may make the same thing again, perhaps `IF NOT EXISTS` and with another body. */
function isMadeAgain({ kind, name }: Thing, later: readonly MigrationSql[]): boolean {
  if (kind !== 'index' && kind !== 'trigger') return false;
  const next = later
    .flatMap(({ steps }) => steps.filter(({ sql }) => mentions(sql, name)))
    .flatMap(({ sql }) => sqlActsOf(sql, 'Sqlite'))
    .find((act) => act.kind.endsWith(kind) && sameName(act.name, name));
  return next?.kind === `create-${kind}` && next.words.includes('IF NOT EXISTS');
}

async function amend(schema: readonly string[], migrations: readonly MigrationSql[]): Promise<AmendedSql[]> {
  const letGo = new Set<string>();
  let plain: Played[] | undefined;
  for (;;) {
    const played = await play(
      schema,
      migrations,
      (at, thing) => !letGo.has(keyOf(at, thing)) && !isMadeAgain(thing, migrations.slice(at + 1)),
    );
    const failures = played.flatMap(({ failed }, at) =>
      [...failed].map(([step, why]) => ({ at, step, why })),
    );
    if (failures.length > 0) plain ??= await play(schema, migrations, () => false);
    const caused = failures.find(({ at, step }) => !plain?.[at]?.failed.has(step));
    if (!caused) return played;

    const kept = played
      .slice(0, caused.at + 1)
      .flatMap(({ unnamed }, at) =>
        unnamed.flatMap((thing) => (thing.isKept && thing.kind !== 'counter' ? { ...thing, at } : [])),
      );
    const sql = migrations[caused.at]?.steps[caused.step]?.sql ?? '';
    const culprits = [
      kept.filter(({ name }) => mentions(caused.why, name)),
      kept.filter(({ table }) => mentions(`${caused.why} ${sql}`, table)),
    ].find((some) => some.length > 0);
    if (!culprits) return played;
    for (const culprit of culprits) letGo.add(keyOf(culprit.at, culprit));
  }
}

export const sqliteAmending: Amending = {
  mayApply: (steps) => steps.some(({ sql }) => /\bDROP\s+TABLE\b/i.test(sql)),
  schemaOf,
  amend,
};
