/** Tries again what gave way to a lock, and says where and why a run ended otherwise. */
import { EfcoreError } from '../../base/errors.js';
import type { Plan } from '../plan.js';
import { LOCK_IS_HELD } from './connection.js';
import type { LiveConnection } from './connection.js';
import { explainRefusal, isBlocked, lockIsHeld } from './failure.js';
import { Refused } from './line.js';
import { pause } from './progress.js';
import type { Conduct } from './progress.js';
import { pauseBefore } from './settings.js';

export class Retries {
  /** What a failed statement has left behind, as a sentence. */
  leftover: string | null = null;
  /** Where the run is, for a failure to name. */
  place: { where: string; sql: string | null; at: number | null } = {
    where: 'the start',
    sql: null,
    at: null,
  };

  constructor(
    private readonly connection: LiveConnection,
    private readonly plan: Plan,
    private readonly conduct: Conduct,
  ) {}

  /** Runs `work` until it is not blocked. `whyNot` says why a second try would not be safe. */
  async run<T>(work: () => Promise<T>, whyNot?: () => Promise<string | null>): Promise<T> {
    const { connection, conduct, plan } = this;
    const { settings } = conduct;
    for (let tries = 1; ; tries++) {
      try {
        return await work();
      } catch (error) {
        if (!(error instanceof Refused)) throw error;
        const { refusal } = error;
        const { where, sql } = this.place;
        const mayPass = isBlocked(refusal, connection.live) && connection.isConnected;
        const unsafe = mayPass && whyNot ? await whyNot() : null;
        if (!mayPass || unsafe !== null || tries > settings.retries) {
          if (refusal.codes.includes(LOCK_IS_HELD)) throw lockIsHeld(plan.db.database?.name ?? '');
          const stumble = { context: plan.db.context.name, refusal, where, sql, tries, unsafe };
          const { message, hint } = explainRefusal(stumble, connection.live, settings);
          throw new EfcoreError(
            'migration-failed',
            await connection.line.redact([message, this.leftover ?? []].flat().join('\n')),
            hint,
          );
        }
        const seconds = pauseBefore(tries);
        conduct.notice(
          `  ${where} gave way to a lock. Retry ${tries} of ${settings.retries} in ${seconds} s`,
        );
        await pause(seconds);
      }
    }
  }
}
