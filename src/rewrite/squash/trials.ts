import { isOnServer, makesRole } from '../../analysis/squash/old-statements.js';
import type { Contents } from '../../analysis/squash/varying.js';
import { EfcoreError, messageOf } from '../../base/errors.js';
import { undoing } from '../../base/interrupt.js';
import { withoutPasswords } from '../../base/secrets.js';
import type { SquashOptions } from '../../contract/options.js';
import { readDump } from '../../database/dump.js';
import { readRows, readSchema } from '../../database/inspect.js';
import type { ContextDatabase } from '../../deployment/context-database.js';
import type { Session } from '../../deployment/session.js';
import type { Dump } from '../../model/dump.js';
import { withScratchDatabase } from '../../rehearsal/scratch-database.js';
import type { ScratchDatabase } from '../../rehearsal/scratch-database.js';
import { mentions, tokensOf } from '../../sql/tokens.js';

/** The statements of each migration. */
export type Script = ReadonlyMap<string, readonly string[]>;

export const isRefusedSql = (error: unknown): error is EfcoreError =>
  error instanceof EfcoreError && error.code === 'database-failed';

/** A throw-away database that runs migrations as SQL, which keeps the app's seeding out and tries the very statements that are saved. */
export class Trial {
  readonly hasDump: boolean;
  /** The statements that it ran and that may have made a role. */
  readonly roleMakers: string[] = [];

  constructor(readonly scratch: ScratchDatabase) {
    this.hasDump = scratch.driver.dump !== undefined;
  }

  /** The server is someone's real one. So what would change it is left out, apart from making a role that it lacks. */
  async harmless(statements: readonly string[]): Promise<string[]> {
    const { provider, driver } = this.scratch;
    const safe: string[] = [];
    for (const sql of statements) {
      const isMaker = driver.roles !== undefined && makesRole({ reach: sql });
      if (isOnServer(sql, provider)) {
        const [verb, , role] = tokensOf(sql, provider);
        const name = role?.word === '?' ? role.value : (role?.value.toLowerCase() ?? '');
        const isMade = this.roleMakers.some(
          (earlier) => isOnServer(earlier, provider) && tokensOf(earlier, provider)[2]?.value === role?.value,
        );
        if (!isMaker || verb?.word !== 'CREATE' || isMade || (await driver.roles.list()).includes(name))
          continue;
      }
      if (isMaker) this.roleMakers.push(sql);
      safe.push(sql);
    }
    return safe;
  }

  /** Gives what the database said when it refused. */
  async attempt(statements: readonly string[]): Promise<string | null> {
    try {
      await this.scratch.driver.runBatches(await this.harmless(statements), false);
      return null;
    } catch (error) {
      if (isRefusedSql(error))
        return withoutPasswords(
          error.message.replace(/^.*?efcore_scratch_\w+ on \S+ |^.*?scratch\.db in .*?: /, ''),
        );
      throw error;
    }
  }

  async migrate(script: Script): Promise<void> {
    for (const [id, statements] of script) {
      const failure = await this.attempt(statements);
      if (failure !== null)
        throw new EfcoreError(
          'not-equal',
          `The SQL of ${id} failed on a throw-away database: ${failure}`,
          'Check the chain with efcore verify. If it needs a role or an extension, give --scratch a server that has it.',
          1,
        );
    }
  }

  dump(): Promise<Dump> {
    return readDump(this.scratch);
  }

  async rows(): Promise<Pick<Contents, 'objects' | 'rows'>> {
    const objects = await readSchema(this.scratch);
    return { objects, rows: await readRows(this.scratch, objects) };
  }

  async contents(): Promise<Contents> {
    const { entries, user } = await this.dump();
    return { entries, user, ...(await this.rows()) };
  }
}

export interface ProofOptions extends SquashOptions {
  /** Why the engine's dump cannot be had, as when its tool is missing. */
  readonly whyNoDump: string | null;
}

/** Makes databases that have all that comes before the squash. */
export class Trials {
  constructor(
    private readonly session: Session,
    private readonly db: ContextDatabase,
    readonly ground: readonly string[],
    private readonly options: ProofOptions,
  ) {}

  /** Removes the database afterwards, and the roles that its migrations made. */
  async use<T>(work: (trial: Trial) => Promise<T>): Promise<T> {
    let dropRoles = (): Promise<void> => Promise.resolve();
    const run = (): Promise<T> =>
      withScratchDatabase(this.session, this.db, this.options, async (scratch) => {
        const trial = new Trial(
          this.options.whyNoDump === null
            ? scratch
            : { ...scratch, driver: { ...scratch.driver, dump: undefined } },
        );
        const { roles } = scratch.driver;
        const before = (await roles?.list()) ?? [];
        dropRoles = async () => {
          const now = trial.roleMakers.length > 0 ? ((await roles?.list()) ?? []) : [];
          for (const name of now.filter(
            (role) => !before.includes(role) && trial.roleMakers.some((sql) => mentions(sql, role)),
          ))
            await roles?.drop(name).catch((error: unknown) => {
              this.session.warnings.add(
                `The proof made the role ${name}, and could not drop it. ${messageOf(error)}`,
              );
            });
        };
        await trial.migrate(new Map([['a migration before the squash', this.ground]]));
        return work(trial);
      });
    const result = await undoing(run, {
      run: () => dropRoles(),
      done: '',
      byHand: 'Drop the roles that the migrations make yourself.',
    });
    await dropRoles();
    return result;
  }
}
