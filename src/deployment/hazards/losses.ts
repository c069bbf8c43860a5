/** Follows a plan over the real database's catalog, and finds what goes along with the things that it drops. */
import { sameName } from '../../analysis/account/step.js';
import type { GivenOperation, Step } from '../../analysis/account/step.js';
import { listOf, plural } from '../../base/text.js';
import type { SchemaObject } from '../../model/database-schema.js';
import { dialectOf } from '../../sql/providers.js';
import type { Provider } from '../../sql/providers.js';
import { TEMPORARY } from '../../sql/rebuild.js';
import { mentions } from '../../sql/tokens.js';
import type { ContextDatabase } from '../context-database.js';
import type { Session } from '../session.js';
import { asWrittenHint, NOWHERE } from './hazard.js';
import type { Hazard } from './hazard.js';
import { unseenColumns } from './known-columns.js';
import { mayDrop, stepsOf } from './operations.js';
import { hazardsOfRebuilds } from './rebuilds.js';
import type { Amended } from './rebuilds.js';
import { countValues, TodaysNames } from './todays-names.js';
import type { TrackedColumn, TrackedTable } from './todays-names.js';

type AnyStep = Step<GivenOperation>;

const cascades = ({ words }: AnyStep): boolean => /^(DROP|TRUNCATE|ALTER)\b.*\bCASCADE\b/.test(words);

const mayTakeMore = (step: AnyStep): boolean => /^drop-(table|column)$/.test(step.kind) || cascades(step);

class Losses {
  readonly hazards: Hazard[] = [];
  /** The names of what the plan has dropped by name so far. */
  private readonly named: string[] = [];

  constructor(
    private readonly session: Session,
    private readonly db: ContextDatabase,
    private readonly provider: Provider,
    private readonly names: TodaysNames,
  ) {}

  async follow(migration: Amended, steps: readonly AnyStep[]): Promise<void> {
    this.named.push(
      ...steps.flatMap(({ kind, name, table }) => (kind.startsWith('drop') ? (name ?? table ?? []) : [])),
    );
    // In SQL that a squash saved, EF Core's own rebuilds show as drops. Those have been amended.
    const isRebuilt = ({ table }: AnyStep): boolean =>
      migration.squash !== undefined && steps.some((step) => sameName(step.table, TEMPORARY + (table ?? '')));
    for (const step of steps.filter((one) => one.kind !== 'drop-table' || !isRebuilt(one))) {
      await this.look(migration, step);
      this.names.follow(step);
    }
    for (const hazard of hazardsOfRebuilds(migration))
      this.hazards.push(
        hazard.check === 'unnamed' && hazard.outcome === 'stops' ? await this.counted(hazard) : hazard,
      );
  }

  private async counted(hazard: Hazard): Promise<Hazard> {
    const table = this.names.tableOf({ schema: null, table: hazard.table });
    const column = table?.columns.find(({ name }) => sameName(name, hazard.column));
    if (!table || (hazard.column !== null && !column)) return { ...hazard, outcome: 'warns' };
    const found = await countValues(this.db, this.provider, table, column);
    return { ...hazard, ...found, outcome: found.rows === 0 ? 'warns' : 'stops' };
  }

  private async lose(
    migration: Amended,
    cause: string,
    table: TrackedTable,
    column?: TrackedColumn,
  ): Promise<void> {
    const found = await countValues(this.db, this.provider, table, column);
    const what = column ? `column ${table.table}.${column.name}` : `table ${table.table}`;
    this.hazards.push({
      ...found,
      check: 'unnamed',
      migration: migration.id,
      table: table.table,
      column: column?.name ?? null,
      // A rollback is confirmed and backed up.
      outcome: found.rows === 0 || migration.down ? 'warns' : 'stops',
      message: `${cause}, and with it ${what}, which it does not know of and which has ${plural(found.rows ?? 0, column ? 'value' : 'row')}.`,
      fix: `Have the migration carry ${what} over, or copy it to a table of its own. ${asWrittenHint(migration.id)}`,
    });
  }

  private dependents(migration: Amended, cause: string, test: (object: SchemaObject) => boolean): void {
    const lost = this.names.objects.filter(
      (object) => test(object) && !this.named.some((name) => sameName(name, object.name)),
    );
    if (lost.length === 0) return;
    const what = listOf(
      lost.map(({ subject, name }) => `${subject.replace('-', ' ')} ${name ?? ''}`),
      12,
    );
    this.hazards.push({
      ...NOWHERE,
      check: 'unnamed',
      migration: migration.id,
      outcome: 'warns',
      message: `${cause}, on which this depends: ${what}.`,
      fix: 'Drop it by name, and make it again if it is still wanted.',
    });
  }

  private async look(migration: Amended, step: AnyStep): Promise<void> {
    const { kind, name } = step;
    const table = this.names.tableOf(step);
    if (kind === 'drop-table' && table) {
      for (const column of await unseenColumns(this.session, this.db.context, migration, table))
        await this.lose(migration, `drops table ${table.table}`, table, column);
    }
    const column = table?.columns.find((one) => sameName(one.name, name))?.today;
    if (kind === 'drop-column' && column && !dialectOf(this.provider).rebuildsTables) {
      // One on that column alone is of no use without it.
      const isShared = ({ definition }: SchemaObject): boolean =>
        mentions(definition, column.name ?? '') && /\([^)]*,/.test(definition);
      this.dependents(
        migration,
        `drops column ${step.table ?? ''}.${name ?? ''}`,
        (object) =>
          /^(index|key)$/.test(object.subject) &&
          object.table === column.table &&
          object.schema === column.schema &&
          isShared(object),
      );
    }
    if (cascades(step)) await this.cascade(migration, step, table);
  }

  private async cascade(migration: Amended, step: AnyStep, dropped: TrackedTable | undefined): Promise<void> {
    const { kind, name, words } = step;
    const target = name ?? step.table ?? '';
    const cause = `${words.startsWith('TRUNCATE') ? 'empties' : 'drops'} ${target} with CASCADE`;
    if (kind === 'delete') {
      const pointing = this.names.objects.filter(
        ({ subject, definition }) =>
          subject === 'foreign-key' &&
          mentions(definition.split('REFERENCES')[1] ?? '', dropped?.today.name ?? target),
      );
      for (const table of this.names.tables) {
        const follows = pointing.some(
          (key) => key.table === table.today.name && key.schema === table.today.schema,
        );
        if (follows && !migration.steps.some(({ sql }) => mentions(sql, table.table)))
          await this.lose(migration, cause, table);
      }
    } else if (kind === 'drop-schema') {
      for (const table of this.names.tables.filter(({ schema }) => sameName(schema, name))) {
        const unseen = await unseenColumns(this.session, this.db.context, migration, table);
        if (unseen.length === table.columns.length) await this.lose(migration, cause, table);
        else for (const column of unseen) await this.lose(migration, cause, table, column);
      }
    } else if (kind.startsWith('drop-')) {
      const typed = this.names.tables.flatMap((table) =>
        table.columns
          .filter(
            ({ today }) =>
              kind === 'drop-other' && mentions(today.definition.split(' COMMENT ')[0] ?? '', target),
          )
          .filter(
            (column) =>
              !migration.steps.some(
                ({ sql }) =>
                  mentions(sql, column.name) &&
                  mentions(sql, table.table) &&
                  /\bTYPE\b.*\bUSING\b/is.test(sql),
              ),
          )
          .map((column) => ({ table, column })),
      );
      for (const { table, column } of typed) await this.lose(migration, cause, table, column);
      this.dependents(
        migration,
        cause,
        ({ subject, definition, table }) =>
          /^(view|trigger|policy|foreign-key)$/.test(subject) &&
          !sameName(table, target) &&
          mentions(definition, target),
      );
    }
  }
}

/** `isNew` for a database with nothing in it to lose. */
export async function unnamedLosses(
  session: Session,
  db: ContextDatabase,
  provider: Provider,
  migrations: readonly Amended[],
  isNew: boolean,
): Promise<Hazard[]> {
  const mayLose = !isNew && migrations.some(mayDrop);
  const steps: (readonly AnyStep[])[] = [];
  for (const migration of migrations) steps.push(mayLose ? await stepsOf(migration, provider) : []);
  const needsCatalog =
    steps.flat().some(mayTakeMore) ||
    (mayLose && migrations.flatMap(hazardsOfRebuilds).some(({ outcome }) => outcome === 'stops'));
  const names = new TodaysNames(needsCatalog ? await db.access.readSchema() : [], provider);
  const losses = new Losses(session, db, provider, names);
  for (const [at, migration] of migrations.entries()) await losses.follow(migration, steps[at] ?? []);
  return losses.hazards;
}
