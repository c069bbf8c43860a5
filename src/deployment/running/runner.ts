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
import { bookmarkAt, BookmarkTable, writeBookmark } from './bookmark.js';
import type { Bookmark } from './bookmark.js';
import { LiveConnection, LOCK_IS_HELD } from './connection.js';
import { explainRefusal, isBlocked, lockIsHeld } from './failure.js';
import type { Job } from './jobs.js';
import { Refused } from './line.js';
import type { Line } from './line.js';
import { pause, secondsSince, withHeartbeat } from './progress.js';
import type { Conduct } from './progress.js';
import { patienceOf, pauseBefore } from './settings.js';
import { isSetting, stillOpen } from './unfinished.js';

const titleOf = ({ id, down }: Job): string => (down ? `the rollback of ${id}` : id);

export class Runner {
  private readonly connection: LiveConnection;
  private readonly table: BookmarkTable | null;
  private hasTable = false;
  /** As the database has it. */
  private bookmark: Bookmark | null = null;
  private switchesKeys = false;
  /** What a failed statement has left behind, as a sentence. */
  private leftover: string | null = null;
  /** Where the run is, for a failure to name. */
  private place: { where: string; sql: string | null; at: number | null } = {
    where: 'the start',
    sql: null,
    at: null,
  };

  constructor(
    line: Line,
    private readonly plan: Plan,
    private readonly provider: Provider,
    private readonly conduct: Conduct,
  ) {
    this.connection = new LiveConnection(line, provider, conduct);
    this.table = BookmarkTable.of(plan.db);
  }

  /** Gives the ids that another update had seen to meanwhile. With `seeds`, the app's seeding follows. */
  async run(jobs: readonly Job[], seeds: boolean): Promise<string[]> {
    const { connection } = this;
    const skipped: string[] = [];
    try {
      await this.retrying(
        () => this.prepare(jobs),
        () => null,
      );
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
      if (this.hasTable) await this.dropTable();
      // Npgsql knows the types that were there when it first connected.
      if (
        jobs.some(({ steps }) =>
          steps.some(({ sql }) => /\b(CREATE|ALTER) (EXTENSION|TYPE|DOMAIN)\b/i.test(sql)),
        )
      )
        await this.retrying(
          () => connection.move({ move: 'reloadTypes' }),
          () => null,
        );
      if (seeds) await this.seed(skipped.length < jobs.length);
      return skipped;
    } catch (error) {
      if (this.hasTable && !this.bookmark) await this.dropTable().catch(() => undefined);
      throw error;
    } finally {
      await connection.unlockRun().catch(() => undefined);
    }
  }

  private async dropTable(): Promise<void> {
    await this.connection.attempt(this.table ? [this.table.drop] : []);
    this.hasTable = false;
  }

  private partsOf({ steps, start }: Job): Part[] {
    return partsOf(steps, this.provider, { start, switchesKeys: this.switchesKeys, joinsRow: true });
  }

  private async prepare(jobs: readonly Job[]): Promise<void> {
    const { connection, plan, provider, table } = this;
    await connection.attempt(connection.live.greeting);
    if (dialectOf(provider).isFile) await connection.limit(false);
    if (jobs.some(({ steps }) => steps.some((step) => keySwitchIn(step, provider) !== null)))
      this.switchesKeys =
        (await connection.move({ move: 'enforceKeys', on: await this.keysAreOn() })) === true;
    await connection.lockRun(jobs.some((job) => job.start > 0 || isInParts(this.partsOf(job))));
    if (plan.state.applied.length === 0) await connection.move({ move: 'createHistory' });
    const { exists = false, bookmark = null } = (await table?.read(connection.own)) ?? {};
    this.hasTable = exists;
    const open = stillOpen(bookmark, plan.state);
    this.bookmark = open;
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
    const isMarked = isInParts(parts) || this.bookmark?.migration === job.id;
    for (const step of job.steps.slice(0, job.start).filter((one) => isSetting(one, this.provider)))
      await this.retrying(
        () => this.connection.move({ move: 'step', sql: step.sql }),
        () => null,
      );
    for (const [at, part] of parts.entries()) {
      // Only the first part need look, since efcore's own lock keeps other deploys out from then on.
      const isWanted = async (): Promise<boolean> =>
        at > 0 || job.isRewrite === true || (await this.applied()).includes(job.id) === job.down;
      const ran = await this.retrying(
        () =>
          part.kind === 'transaction'
            ? this.transaction(job, part, isMarked, isWanted)
            : this.alone(job, part, isWanted),
        () => this.whyNotAgain(part),
      );
      if (!ran) return false;
    }
    if (this.bookmark)
      await this.retrying(
        () => this.mark(null),
        () => null,
      );
    return true;
  }

  /** Runs `work` until it is not blocked. `whyNot` says why a second try would not be safe. */
  private async retrying<T>(work: () => Promise<T>, whyNot: () => Promise<string | null> | null): Promise<T> {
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
        const unsafe = mayPass ? await whyNot() : null;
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

  private async whyNotAgain({ kind }: Part): Promise<string | null> {
    if (this.place.at === null) return null;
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
    this.place = { where: `the wait for the database before ${titleOf(job)}`, sql: null, at: null };
  }

  private async step(job: Job, at: number): Promise<void> {
    const step = job.steps[at] as SqlStep;
    const where = `statement ${at + 1} of ${titleOf(job)}`;
    const outline = redact(outlineOf(step.sql, this.provider), [this.plan.db.connection.value ?? ''], false);
    this.place = { where, sql: step.sql, at };
    this.conduct.detail(`  [${at + 1}/${job.steps.length}] ${outline}`);
    const on = this.switchesKeys ? keySwitchIn(step, this.provider) : null;
    if (on !== null) await this.connection.move({ move: 'enforceKeys', on });
    else if (step.sql.trim() !== '')
      await withHeartbeat(this.conduct, where, this.connection.move({ move: 'step', sql: step.sql }));
  }

  /** Runs `work` and moves the bookmark, in one transaction. An undefined bookmark stays as it is. */
  private async committing(
    bookmark: Bookmark | null | undefined,
    work?: () => Promise<boolean>,
  ): Promise<boolean> {
    const { connection, table } = this;
    const isInside = !dialectOf(this.provider).commitsAtSchemaChange;
    if (table && bookmark && !this.hasTable && !isInside) {
      await connection.own(table.create);
      this.hasTable = true;
    }
    const statements =
      !table || bookmark === undefined
        ? []
        : bookmark
          ? [...(this.hasTable ? [] : [table.create]), ...table.write(bookmark)]
          : this.hasTable
            ? [isInside ? table.drop : table.clear]
            : [];
    try {
      await connection.begin();
      if (work && !(await work())) {
        await connection.rollBack();
        return false;
      }
      for (const sql of statements) await connection.own(sql);
      await connection.commit(Boolean(bookmark));
    } catch (error) {
      if (error instanceof Refused) await connection.rollBack();
      throw error;
    }
    if (table && bookmark !== undefined) {
      this.bookmark = bookmark;
      if (isInside) this.hasTable = bookmark !== null;
    }
    return true;
  }

  private mark(bookmark: Bookmark | null, isWanted?: () => Promise<boolean>): Promise<boolean> {
    return this.committing(bookmark, isWanted);
  }

  /** After a failure, which is the one to report. Where this fails too, the bookmark says that less is known. */
  private async markFailure(job: Job, done: number, doubtful: number): Promise<void> {
    if (!this.connection.isConnected) return;
    await this.mark(done + doubtful > 0 ? bookmarkAt(job, done, doubtful) : null).catch(() => undefined);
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
    if (this.bookmark && this.bookmark.doubtful > 0) await this.mark(from > 0 ? bookmarkAt(job, from) : null);
    const keys = this.switchesKeys ? await this.keysAreOn() : null;
    const bookmark = !isMarked ? undefined : to < job.steps.length ? bookmarkAt(job, to) : null;
    try {
      return await this.committing(bookmark, async () => {
        if (!(await isWanted())) return false;
        for (let at = from; at < to; at++) await this.step(job, at);
        this.place = { where: `the commit of ${titleOf(job)}`, sql: null, at: to - 1 };
        if (bookmark && from === 0) this.journal(job, from, true);
        return true;
      });
    } catch (error) {
      if (!(error instanceof Refused) || !this.connection.isConnected) throw error;
      if (keys !== null) await this.connection.move({ move: 'enforceKeys', on: keys });
      const { at } = this.place;
      if (at !== null && (await this.cannotRollBack())) await this.markFailure(job, from, at + 1 - from);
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
    if (!(await this.mark(bookmarkAt(job, from, to - from), isWanted))) return false;
    const isPatient = wordsOf(sql, provider).some((words) => live.patient?.test(words));
    try {
      await connection.limit(false, isPatient ? patienceOf(this.conduct.settings) : undefined);
      this.place = { where: `statement ${from + 1} of ${titleOf(job)}`, sql, at: null };
      await this.dropLeftover(sql);
      await (to - from > 1 ? this.asEfWould(job, part) : this.step(job, from));
    } catch (error) {
      if (!(error instanceof Refused) || !connection.isConnected) throw error;
      if (isDoubtful && error.refusal.codes.some((code) => live.alreadyDone.includes(code))) {
        this.conduct.notice(`  ${this.place.where} had gone through before the last run was cut short`);
        return true;
      }
      const { at } = this.place;
      await connection.rollBack();
      await connection.limit(false).catch(() => undefined);
      this.leftover = await this.dropLeftover(sql).then(
        () => null,
        () =>
          'The index that it began is invalid, and could not be dropped yet. The next run drops it first.',
      );
      // It may have come to its end just as it was cancelled.
      const isUnsure = isDoubtful || (error.refusal.isLate && !dialectOf(provider).isFile);
      const doubtful = kind === 'opaque' && at !== null ? at + 1 - from : Number(isUnsure);
      await this.markFailure(job, from, doubtful);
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
    this.leftover = null;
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
