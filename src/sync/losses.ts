/** What the operations that are about to run destroy, counted in the database as it is now. */
import { accountOf } from '../analysis/account/account.js';
import { describeLosses, describeSqlLosses } from '../analysis/account/losses.js';
import { isOutOfSight, pathOfStep, sameName } from '../analysis/account/step.js';
import type { GivenOperation, Step } from '../analysis/account/step.js';
import { nullOn } from '../base/errors.js';
import { listOf } from '../base/text.js';
import { textOf } from '../database/catalog.js';
import type { LocatedDatabase } from '../deployment/context-database.js';
import { countValues, TodaysNames } from '../deployment/hazards/todays-names.js';
import type { MigrationSteps } from '../deployment/plan.js';
import type { SchemaObject } from '../model/database-schema.js';
import { statementsOf } from '../sql/script.js';
import { mentions } from '../sql/tokens.js';

export interface Loss {
  readonly migration: string;
  readonly table: string | null;
  readonly column: string | null;
  /** The rows that go, or that have a value in the column. Null when they cannot be counted. */
  readonly rows: number | null;
  readonly description: string;
}

/** SQL with the operations that it comes from. */
export type Named = MigrationSteps & {
  readonly operations: readonly GivenOperation[];
  /** The renames among them whose column is then emptied. */
  readonly cleared?: readonly GivenOperation[];
};

type AnyStep = Step<GivenOperation>;

async function rowsDeleted(
  { access, database }: LocatedDatabase,
  { operation }: AnyStep,
): Promise<number | null> {
  if (operation.kind === 'DeleteData') return operation.keys.length;
  const [only = '', second] = statementsOf(
    operation.kind === 'Sql' ? (operation.sql ?? '') : '',
    database.provider,
  );
  const from = /^(?:DELETE\s+FROM|TRUNCATE(?:\s+TABLE)?)(\s[^]*)/i.exec(only)?.[1];
  if (from === undefined || second !== undefined) return null;
  return access.select([`SELECT count(*) AS found FROM${from}`]).then(
    ([rows]) => Number(textOf(rows?.[0]?.found)),

    // It may need what an earlier step makes.
    nullOn(),
  );
}

function followers({ objects }: TodaysNames, table: string): string {
  const pointing = objects.filter(
    ({ subject, definition }) =>
      subject === 'foreign-key' &&
      /ON DELETE (CASCADE|SET)/.test(definition) &&
      mentions(definition.split('REFERENCES')[1]?.split('(')[0] ?? '', table),
  );
  return pointing.length === 0
    ? ''
    : `, and deletes or changes the rows of ${listOf(pointing.map((key) => key.table ?? ''))} that point at them`;
}

async function lossOf(
  db: LocatedDatabase,
  names: TodaysNames,
  step: AnyStep,
): Promise<Omit<Loss, 'migration'> | null> {
  const { destroys, name, operation } = step;
  if (destroys === null && !isOutOfSight(step)) return null;
  // A step of raw SQL says as much as an operation does.
  const plain = isOutOfSight(step) ? operation : { kind: 'Unknown' as const };
  const description = describeLosses([{ ...step, operation: plain }])[0]?.description ?? '';
  const table = names.tableOf(step);
  const found = { table: pathOfStep(step) || null, column: null, rows: null, description };
  if (destroys === 'column' || destroys === 'values') {
    const column = table?.columns.find((one) => sameName(one.name, name));
    if (!table || !column) return null;
    return {
      ...found,
      column: name,
      rows: (await countValues(db, db.database.provider, table, column)).rows,
    };
  }
  if (destroys !== 'table' && destroys !== 'rows') return found;
  if (!table) return null;
  return destroys === 'table'
    ? { ...found, rows: (await countValues(db, db.database.provider, table)).rows }
    : {
        ...found,
        rows: await rowsDeleted(db, step),
        description: description + followers(names, table.today.name),
      };
}

/** `migrations` are in the order in which they run. */
export async function lossesOf(
  db: LocatedDatabase,
  schema: readonly SchemaObject[],
  migrations: readonly Named[],
): Promise<Loss[]> {
  const names = new TodaysNames(schema, db.database.provider);
  const losses: Loss[] = [];
  for (const { id: migration, operations, squash, cleared = [] } of migrations) {
    const { steps } = accountOf(operations, db.database.provider);
    if (squash !== undefined) {
      // In what a squash saved, a rebuild looks like a drop.
      const description = describeSqlLosses(steps);
      if (description !== null)
        losses.push({ migration, table: null, column: null, rows: null, description });
      continue;
    }
    for (const step of steps) {
      const loss = await lossOf(
        db,
        names,
        cleared.includes(step.operation) ? { ...step, destroys: 'column' } : step,
      );
      const last = losses.at(-1);
      // EF Core deletes each row of HasData by itself.
      if (loss?.rows && last?.rows && last.migration === migration && last.description === loss.description)
        losses[losses.length - 1] = { ...last, rows: last.rows + loss.rows };
      else if (loss) losses.push({ migration, ...loss });
      names.follow(step);
    }
  }
  return losses;
}
