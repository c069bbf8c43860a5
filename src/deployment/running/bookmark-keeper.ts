/** Keeps the bookmark of a run in step with what is committed. */
import { dialectOf } from '../../sql/providers.js';
import type { Provider } from '../../sql/providers.js';
import type { Plan } from '../plan.js';
import { bookmarkAt, BookmarkTable } from './bookmark.js';
import type { Bookmark } from './bookmark.js';
import type { LiveConnection } from './connection.js';
import type { Job } from './jobs.js';
import { Refused } from './line.js';
import { stillOpen } from './unfinished.js';

export class BookmarkKeeper {
  /** As the database has it. */
  bookmark: Bookmark | null = null;
  private readonly table: BookmarkTable | null;
  private hasTable = false;

  constructor(
    private readonly connection: LiveConnection,
    private readonly plan: Plan,
    private readonly provider: Provider,
  ) {
    this.table = BookmarkTable.of(plan.db);
  }

  /** Reads the one that an earlier run has left, unless its migration has been finished since. */
  async open(): Promise<Bookmark | null> {
    const { exists = false, bookmark = null } = (await this.table?.read(this.connection.own)) ?? {};
    this.hasTable = exists;
    this.bookmark = stillOpen(bookmark, this.plan.state);
    return this.bookmark;
  }

  async dropTable(): Promise<void> {
    if (this.table && this.hasTable) await this.connection.attempt([this.table.drop]);
    this.hasTable = false;
  }

  /** Runs `work` and moves the bookmark, in one transaction. An undefined bookmark stays as it is. */
  async committing(bookmark: Bookmark | null | undefined, work?: () => Promise<boolean>): Promise<boolean> {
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

  /** After a failure, which is the one to report. Where this fails too, the bookmark says that less is known. */
  async markFailure(job: Job, done: number, doubtful: number): Promise<void> {
    if (!this.connection.isConnected) return;
    await this.committing(done + doubtful > 0 ? bookmarkAt(job, done, doubtful) : null).catch(
      () => undefined,
    );
  }
}
