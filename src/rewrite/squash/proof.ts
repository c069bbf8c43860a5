import { pathOf } from '../../analysis/changes.js';
import { diffSchemas, isLeftDefault, withoutContents } from '../../analysis/schema-diff.js';
import type { SchemaDifference } from '../../analysis/schema-diff.js';
import { rowsMissing } from '../../analysis/squash/carry-objects.js';
import type { Contents } from '../../analysis/squash/carry-objects.js';
import { isByRawSql } from '../../analysis/squash/raw-sql.js';
import { EfcoreError } from '../../base/errors.js';
import type { SquashOptions } from '../../contract/options.js';
import { readRows, readSchema } from '../../database/inspect.js';
import type { ContextDatabase } from '../../deployment/context-database.js';
import type { Session } from '../../deployment/session.js';
import { pathOfObject, tableKeyOf } from '../../model/database-schema.js';
import type { SchemaObject } from '../../model/database-schema.js';
import { withScratchDatabase } from '../../rehearsal/scratch-database.js';
import type { SquashPlan } from './plan.js';

export interface Trial extends Contents {
  /** What was there before the migrations under trial. */
  readonly start: readonly SchemaObject[];
}

/** Fails before anything is asked or changed when no throw-away database can be made. */
export async function requireServerForProof(
  session: Session,
  db: ContextDatabase,
  options: SquashOptions,
): Promise<void> {
  await withScratchDatabase(session, db, options, () => Promise.resolve()).catch((error: unknown) => {
    throw error instanceof EfcoreError && error.code === 'no-server'
      ? new EfcoreError(
          error.code,
          `The squash cannot be proved. ${error.message}`,
          `${error.hint} --unproved goes on without the proof.`,
        )
      : error;
  });
}

/** Runs migrations as SQL, which keeps the app's own seeding out and tries the very statements that are saved. */
export class Prover {
  constructor(
    private readonly session: Session,
    private readonly db: ContextDatabase,
    private readonly plan: SquashPlan,
    /** The statements that come before the range. */
    private readonly ground: readonly string[],
    private readonly options: SquashOptions,
  ) {}

  run(migrations: ReadonlyMap<string, readonly string[]>): Promise<Trial> {
    return withScratchDatabase(this.session, this.db, this.options, async (scratch) => {
      const apply = (what: string, statements: readonly string[]): Promise<void> =>
        scratch.driver.runBatches(statements, false).catch((error: unknown) => {
          if (!(error instanceof EfcoreError) || error.code !== 'database-failed') throw error;
          throw new EfcoreError(
            'not-equal',
            `${what} failed on a throw-away database. ${error.message}`,
            'Check the chain with efcore verify, or squash a range that leaves that migration out.',
            1,
          );
        });
      await apply('A migration before the squash', this.ground);
      const start = await readSchema(scratch);
      for (const [id, statements] of migrations) await apply(`The SQL of ${id}`, statements);
      const objects = await readSchema(scratch, { withGrants: true });
      return { start, objects, rows: await readRows(scratch, objects) };
    });
  }

  /** From the old database to the new, apart from the defaults that EF Core left behind in the old. */
  compare(old: Contents, fresh: Contents): { differences: SchemaDifference[]; leftDefaults: string[] } {
    const { provider, old: sources } = this.plan;
    const operations = sources.flatMap(({ up }) => up);
    const isRaw = isByRawSql(
      operations.filter((operation) => operation.kind === 'Sql' && /default/i.test(operation.sql ?? '')),
      provider,
    );
    const all = diffSchemas(old.objects, fresh.objects);
    const left = all.filter(
      ({ before, after }) => isLeftDefault(before, after) && !isRaw(before?.name ?? ''),
    );
    return {
      differences: all.filter((difference) => !left.includes(difference)),
      leftDefaults: left.flatMap(({ before }) => (before ? pathOfObject(before) : [])),
    };
  }

  /** Gives the columns with defaults that were left behind, and throws on any other difference. */
  requireEqual(old: Contents, fresh: Contents): string[] {
    const { differences, leftDefaults } = this.compare(old, fresh);
    const lines = withoutContents(differences).map(({ change }) => {
      const { kind, before, after } = change;
      const subject = `${kind.replace(/^\w+-/, '')} ${pathOf(change)}`;
      return before === undefined
        ? `${subject} would be new`
        : after === undefined
          ? `${subject} would be lost`
          : `${subject} would change from "${before}" to "${after}"`;
    });
    for (const table of lines.length > 0 ? [] : old.objects.filter(({ subject }) => subject === 'table')) {
      const [before = [], after = []] = [old, fresh].map(({ rows }) => rows.get(tableKeyOf(table)));
      if (rowsMissing(before, after).length + rowsMissing(after, before).length > 0)
        lines.push(`the rows of ${pathOfObject(table)} would differ`);
    }
    if (lines.length === 0) return leftDefaults;
    throw new EfcoreError(
      'not-equal',
      `The squash would not make the database that the old migrations make:\n${lines.join('\n')}`,
      'Put these in the model, or leave the migrations that make them out of the squash with --from and --to.',
      1,
    );
  }
}
