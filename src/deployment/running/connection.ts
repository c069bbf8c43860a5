/** A held connection with its transaction, its limits and its locks. */
import { EfcoreError } from '../../base/errors.js';
import type { Move } from '../../dotnet/host-protocol.js';
import type { LiveSql } from '../../sql/live/live.js';
import { nameIn } from '../../sql/names.js';
import { dialectOf } from '../../sql/providers.js';
import type { Provider } from '../../sql/providers.js';
import { Refused } from './line.js';
import type { Line } from './line.js';
import { pause, withHeartbeat } from './progress.js';
import type { Conduct } from './progress.js';
import { patienceOf } from './settings.js';

/** The code of a refusal that is efcore's own: another update holds EF Core's lock. */
export const LOCK_IS_HELD = 'efcore-lock';

const ignoreRefusal = (error: unknown): null => {
  if (error instanceof Refused) return null;
  throw error;
};

export class LiveConnection {
  readonly live: LiveSql;
  /** False once it has broken. EF Core would open another, which has none of the locks. */
  isConnected = true;
  private readonly locksEachTransaction: boolean;
  /** `kept` is a lock that is a row, and was committed. */
  private lock: 'none' | 'transaction' | 'kept' | 'session' = 'none';
  private hasSessionLock = false;

  constructor(
    readonly line: Line,
    private readonly provider: Provider,
    private readonly conduct: Conduct,
  ) {
    this.live = dialectOf(provider).live;
    // A row that is added and deleted within the transaction is never left behind by a kill.
    this.locksEachTransaction = line.lockScope === 'Transaction' || this.live.lockTable !== undefined;
  }

  async move(move: Move, seconds = this.conduct.settings.commandTimeout ?? 0): Promise<unknown> {
    const wait = dialectOf(this.provider).isFile ? Math.ceil(this.conduct.settings.lockTimeout) : null;
    const { value, refusal } = await this.line.move(move, { limit: Math.ceil(seconds), wait });
    if (!refusal) return value;
    this.isConnected &&= refusal.isConnected;
    throw new Refused(refusal);
  }

  /** Runs a statement of efcore's own, and gives its first value. */
  readonly own = async (sql: string): Promise<string | null> => {
    const value = await this.move({ move: 'own', sql });
    return typeof value === 'string' ? value : null;
  };

  /** For what only tidies up, or what an older server lacks. */
  async attempt(statements: readonly string[] = []): Promise<void> {
    for (const sql of statements) if (this.isConnected) await this.own(sql).catch(ignoreRefusal);
  }

  async limit(inTransaction: boolean, lock = this.conduct.settings.lockTimeout): Promise<void> {
    const command = this.conduct.settings.commandTimeout;
    for (const sql of this.live.limit({ lock, command }, inTransaction)) await this.own(sql);
  }

  /**
   * Takes the locks that last for the run, and waits for them as long as all retries would, since that blocks no
   * query. With `alsoOwn`, efcore's own lock covers the gaps between the transactions of one migration.
   */
  async lockRun(alsoOwn: boolean): Promise<void> {
    const patience = patienceOf(this.conduct.settings);
    const busy = new EfcoreError(
      'migration-lock',
      `Another update still had the migration lock after ${patience} seconds.`,
      'Let it finish, then run this again. To wait longer, raise --lock-timeout or --retries.',
    );
    if (this.line.lockScope !== null && !this.locksEachTransaction && this.lock === 'none') {
      const taking = this.move({ move: 'lock' }, patience);
      await withHeartbeat(this.conduct, 'the wait for the migration lock', taking).catch((error: unknown) => {
        throw error instanceof Refused && error.refusal.isLate ? busy : error;
      });
      this.lock = 'session';
    }
    const { sessionLock } = this.live;
    if (!alsoOwn || !sessionLock || !this.line.isApps || this.hasSessionLock) return;
    // A query that waited for it would have a snapshot, for which the holder's concurrent index would wait in turn.
    for (let start = Date.now(), tries = 0; (await this.own(sessionLock.take)) !== '1'; tries++) {
      if (patience > 0 && Date.now() - start > patience * 1000) throw busy;
      if (tries === 0)
        this.conduct.notice('  Waiting for another deploy, or for the last statement of a killed one');
      await pause(0.25);
    }
    this.hasSessionLock = true;
  }

  async unlockRun(): Promise<void> {
    if (this.hasSessionLock) await this.attempt([this.live.sessionLock?.release ?? '']);
  }

  /** Begins a transaction under the limits and EF Core's lock. */
  async begin(): Promise<void> {
    await this.move({ move: 'begin' });
    await this.limit(true);
    if (!this.locksEachTransaction || this.lock === 'kept') return;
    const { lockTable: name, countTables } = this.live;
    // EF Core would wait for that row for ever, and inside this transaction nobody could delete it.
    const isHeld =
      name !== undefined &&
      (await this.own(countTables({ schema: null, name }))) !== '0' &&
      (await this.own(`SELECT count(*) FROM ${nameIn(this.provider, name)}`)) !== '0';
    if (isHeld)
      throw new Refused({
        messages: [`${name} has a row.`],
        codes: [LOCK_IS_HELD],
        isLate: false,
        isConnected: true,
      });
    await this.move({ move: 'lock' });
    this.lock = 'transaction';
  }

  /** With `keepsLock`, a lock that can outlast the transaction does, since more of the migration is to come. */
  async commit(keepsLock = false): Promise<void> {
    const keeps = keepsLock && this.live.lockTable !== undefined;
    const before = this.lock;
    if (!keeps) await this.unlock(['transaction', 'kept']);
    await this.move({ move: 'commit' }).catch(async (error: unknown) => {
      // The row has come back with the rollback, and EF Core no longer knows of it.
      if (before === 'kept' && !keeps)
        await this.rollBack().then(() =>
          this.attempt([`DELETE FROM ${nameIn(this.provider, this.live.lockTable ?? '')}`]),
        );
      throw error;
    });
    if (keeps && this.line.lockScope !== null) this.lock = 'kept';
    else if (this.lock === 'transaction') this.lock = 'none';
  }

  async rollBack(): Promise<void> {
    await this.unlock(['transaction']).catch(ignoreRefusal);
    await this.move({ move: 'rollback' });
  }

  private async unlock(held: readonly (typeof this.lock)[]): Promise<void> {
    if (!held.includes(this.lock)) return;
    this.lock = 'none';
    await this.move({ move: 'unlock' });
  }
}
