/** Runs known statements on a live database: it gives way to traffic, retries what is safe, and keeps its place. */
import { EfcoreError } from '../../base/errors.js';
import { redact } from '../../base/secrets.js';
import { plural } from '../../base/text.js';
import type { SqlStep } from '../../dotnet/host-protocol.js';
import { sqlCode } from '../../sql/code.js';
import { isInParts, keySwitchIn, outlineOf, partsOf, wordsOf } from '../../sql/live/parts.js';
import type { Part } from '../../sql/live/parts.js';
import { dialectOf } from '../../sql/providers.js';
import type { Provider } from '../../sql/providers.js';
import type { Plan } from '../plan.js';
import { BookmarkKeeper } from './bookmark-keeper.js';
import { bookmarkAt, writeBookmark } from './bookmark.js';
import type { Bookmark } from './bookmark.js';
import { LiveConnection } from './connection.js';
import type { Job } from './jobs.js';
import { Refused } from './line.js';
import type { Line } from './line.js';
import { secondsSince, withHeartbeat } from './progress.js';
import type { Conduct } from './progress.js';
import { Retries } from './retries.js';
import { patienceOf } from './settings.js';
import { isSetting } from './unfinished.js';

const titleOf = ({ id, down }: Job): string => (down ? `the rollback of ${id}` : id);

export class Runner {
  private readonly connection: LiveConnection;
  private readonly keeper: BookmarkKeeper;
  private readonly retries: Retries;
  private switchesKeys = false;

  constructor(
    line: Line,
    private readonly plan: Plan,
    private readonly provider: Provider,
    private readonly conduct: Conduct,
  ) {
    this.connection = new LiveConnection(line, provider, conduct);
    this.keeper = new BookmarkKeeper(this.connection, plan, provider);
    this.retries = new Retries(this.connection, plan, conduct);
  }

  /** Gives the ids that another update had seen to meanwhile. With `seeds`, the app's seeding follows. */
  async run(jobs: readonly Job[], seeds: boolean): Promise<string[]> {
    const { connection } = this;
    const skipped: string[] = [];
    try {
      await this.retries.run(() => this.prepare(jobs));
      for (const [at, job] of jobs.entries()) {
        const start = Date.now();
        const count = plural(job.steps.length, 'statement');
        this.conduct.detail(
          `${job.down ? 'Rolling back' : 'Applying'} ${job.id} (${at + 1} of ${jobs.length}, ${count}${job.start > 0 ? `, from number ${job.start + 1}` : ''})`,
        );
        if (await this.runJob(job)) this.conduct.detail(`  done in ${secondsSince(start)}`);
        else {
          skipped.push(job.id);
          this.conduct.notice(`  another update has seen to ${titleOf(job)} meanwhile`);
        }
      }
      await this.keeper.dropTable();
      // Npgsql knows the types that were there when it first connected.
      if (
        jobs.some(({ steps }) =>
          steps.some(({ sql }) => /\b(CREATE|ALTER) (EXTENSION|TYPE|DOMAIN)\b/i.test(sql)),
        )
      )
        await this.retries.run(() => connection.move({ move: 'reloadTypes' }));
      if (seeds) await this.seed(skipped.length < jobs.length);
      return skipped;
    } catch (error) {
      if (!this.keeper.bookmark) await this.keeper.dropTable().catch(() => undefined);
      throw error;
    } finally {
      await connection.unlockRun().catch(() => undefined);
    }
  }

  private partsOf({ steps, start }: Job): Part[] {
    return partsOf(steps, this.provider, { start, switchesKeys: this.switchesKeys, joinsRow: true });
  }

  private async prepare(jobs: readonly Job[]): Promise<void> {
    const { connection, plan, provider } = this;
    await connection.attempt(connection.live.greeting);
    if (dialectOf(provider).isFile) await connection.limit(false);
    if (jobs.some(({ steps }) => steps.some((step) => keySwitchIn(step, provider) !== null)))
      this.switchesKeys =
        (await connection.move({ move: 'enforceKeys', on: await this.keysAreOn() })) === true;
    await connection.lockRun(jobs.some((job) => job.start > 0 || isInParts(this.partsOf(job))));
    if (plan.state.applied.length === 0) await connection.move({ move: 'createHistory' });
    const open = await this.keeper.open();
    const written = (one: Bookmark | null | undefined): string => (one ? writeBookmark(one) : '');
    if (written(open) === written(plan.unfinished)) return;
    const applied = await this.applied();
    if (open || (plan.unfinished && applied.includes(plan.unfinished.migration) === plan.unfinished.down))
      throw new EfcoreError(
        'busy',
        `Another update has been at work on the database of ${plan.db.context.name} meanwhile.`,
        'Run this again.',
      );
  }

  private async keysAreOn(): Promise<boolean> {
    return (await this.connection.own('PRAGMA foreign_keys')) === '1';
  }

  private async applied(): Promise<string[]> {
    return (await this.connection.move({ move: 'applied' })) as string[];
  }

  /** False when it had been done by another update. */
  private async runJob(job: Job): Promise<boolean> {
    const parts = this.partsOf(job);
    const isMarked = isInParts(parts) || this.keeper.bookmark?.migration === job.id;
    for (const step of job.steps.slice(0, job.start).filter((one) => isSetting(one, this.provider)))
      await this.retries.run(() => this.connection.move({ move: 'step', sql: step.sql }));
    for (const [at, part] of parts.entries()) {
      // Only the first part need look, since efcore's own lock keeps other deploys out from then on.
      const isWanted = async (): Promise<boolean> =>
        at > 0 || job.isRewrite === true || (await this.applied()).includes(job.id) === job.down;
      const ran = await this.retries.run(
        () =>
          part.kind === 'transaction'
            ? this.transaction(job, part, isMarked, isWanted)
            : this.alone(job, part, isWanted),
        () => this.whyNotAgain(part),
      );
      if (!ran) return false;
    }
    if (this.keeper.bookmark) await this.retries.run(() => this.keeper.committing(null));
    return true;
  }

  private async whyNotAgain({ kind }: Part): Promise<string | null> {
    if (this.retries.place.at === null) return null;
    if (kind === 'opaque') return 'some of it may have been committed';
    return kind === 'transaction' && (await this.cannotRollBack())
      ? 'the database has tables whose changes a rollback does not undo'
      : null;
  }

  private async cannotRollBack(): Promise<boolean> {
    const query = this.connection.live.countWithoutRollback;
    return query !== undefined && (await this.connection.own(query).catch(() => null)) !== '0';
  }

  private journal({ id, down }: Job, done: number, isHalfDone: boolean): void {
    const text = `${down ? 'Rolling back' : 'Applying'} ${id}${done > 0 ? ` from statement ${done + 1}` : ''}`;
    this.conduct.change?.[isHalfDone ? 'halfDone' : 'step'](text, { migration: id, down, done });
  }

  private announce(job: Job, { kind, from }: Part): void {
    this.journal(job, from, from > 0 || kind !== 'transaction');
    this.retries.place = { where: `the wait for the database before ${titleOf(job)}`, sql: null, at: null };
  }

  private async step(job: Job, at: number): Promise<void> {
    const step = job.steps[at] as SqlStep;
    const where = `statement ${at + 1} of ${titleOf(job)}`;
    const outline = redact(outlineOf(step.sql, this.provider), [this.plan.db.connection.value ?? ''], false);
    this.retries.place = { where, sql: step.sql, at };
    this.conduct.detail(`  [${at + 1}/${job.steps.length}] ${outline}`);
    const on = this.switchesKeys ? keySwitchIn(step, this.provider) : null;
    if (on !== null) await this.connection.move({ move: 'enforceKeys', on });
    else if (step.sql.trim() !== '')
      await withHeartbeat(this.conduct, where, this.connection.move({ move: 'step', sql: step.sql }));
  }

  private async transaction(
    job: Job,
    part: Part,
    isMarked: boolean,
    isWanted: () => Promise<boolean>,
  ): Promise<boolean> {
    const { from, to } = part;
    this.announce(job, part);
    // The statement before it has gone through, whatever becomes of these.
    if (this.keeper.bookmark && this.keeper.bookmark.doubtful > 0)
      await this.keeper.committing(from > 0 ? bookmarkAt(job, from) : null);
    const keys = this.switchesKeys ? await this.keysAreOn() : null;
    const bookmark = !isMarked ? undefined : to < job.steps.length ? bookmarkAt(job, to) : null;
    try {
      return await this.keeper.committing(bookmark, async () => {
        if (!(await isWanted())) return false;
        for (let at = from; at < to; at++) await this.step(job, at);
        this.retries.place = { where: `the commit of ${titleOf(job)}`, sql: null, at: to - 1 };
        if (bookmark && from === 0) this.journal(job, from, true);
        return true;
      });
    } catch (error) {
      if (!(error instanceof Refused) || !this.connection.isConnected) throw error;
      if (keys !== null) await this.connection.move({ move: 'enforceKeys', on: keys });
      const { at } = this.retries.place;
      if (at !== null && (await this.cannotRollBack()))
        await this.keeper.markFailure(job, from, at + 1 - from);
      throw error;
    }
  }

  private async alone(job: Job, part: Part, isWanted: () => Promise<boolean>): Promise<boolean> {
    const { connection, provider } = this;
    const { live } = connection;
    const { kind, from, to } = part;
    const sql = job.steps[from]?.sql ?? '';
    const isDoubtful = job.isDoubtful && from === job.start;
    this.announce(job, part);
    if (!(await this.keeper.committing(bookmarkAt(job, from, to - from), isWanted))) return false;
    const isPatient = wordsOf(sql, provider).some((words) => live.patient?.test(words));
    try {
      await connection.limit(false, isPatient ? patienceOf(this.conduct.settings) : undefined);
      this.retries.place = { where: `statement ${from + 1} of ${titleOf(job)}`, sql, at: null };
      await this.dropLeftover(sql);
      await (to - from > 1 ? this.asEfWould(job, part) : this.step(job, from));
    } catch (error) {
      if (!(error instanceof Refused) || !connection.isConnected) throw error;
      if (isDoubtful && error.refusal.codes.some((code) => live.alreadyDone.includes(code))) {
        this.conduct.notice(
          `  ${this.retries.place.where} had gone through before the last run was cut short`,
        );
        return true;
      }
      const { at } = this.retries.place;
      await connection.rollBack();
      await connection.limit(false).catch(() => undefined);
      this.retries.leftover = await this.dropLeftover(sql).then(
        () => null,
        () =>
          'The index that it began is invalid, and could not be dropped yet. The next run drops it first.',
      );
      // It may have come to its end just as it was cancelled.
      const isUnsure = isDoubtful || (error.refusal.isLate && !dialectOf(provider).isFile);
      const doubtful = kind === 'opaque' && at !== null ? at + 1 - from : Number(isUnsure);
      await this.keeper.markFailure(job, from, doubtful);
      throw error;
    } finally {
      await connection.attempt(live.unlimit).catch(() => undefined);
    }
    return true;
  }

  /** An index whose build failed is still there, slows every write, and would satisfy IF NOT EXISTS. */
  private async dropLeftover(sql: string): Promise<void> {
    const { connection, conduct } = this;
    const leftover = connection.live.leftoverOf?.(sql, sqlCode(sql, this.provider));
    const name = leftover ? await connection.own(leftover.find) : null;
    if (!leftover || name === null) return;
    conduct.detail(`  Dropping the invalid index ${name}`);
    await withHeartbeat(conduct, `the drop of ${name}`, connection.own(leftover.drop(name)));
    this.retries.leftover = null;
  }

  /** For statements that begin and commit transactions of their own. */
  private async asEfWould(job: Job, { from, to }: Part): Promise<void> {
    let isOpen = false;
    for (let at = from; at < to; at++) {
      const isInside = !job.steps[at]?.suppressTransaction;
      if (isInside !== isOpen) await this.connection.move({ move: isInside ? 'begin' : 'commit' });
      isOpen = isInside;
      await this.step(job, at);
    }
    if (isOpen) await this.connection.move({ move: 'commit' });
  }

  private async seed(changed: boolean): Promise<void> {
    const { connection, conduct, plan } = this;
    conduct.change?.step('Seeding');
    conduct.detail('Seeding');
    await withHeartbeat(conduct, 'the seeding', connection.move({ move: 'seed', changed }, 0)).catch(
      async (error: unknown) => {
        if (!(error instanceof Refused)) throw error;
        const cause = await connection.line.redact(error.message);
        throw new EfcoreError('ef-failed', `EF Core failed for ${plan.db.context.name}: ${cause}`, '');
      },
    );
  }
}
