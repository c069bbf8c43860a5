import { describeOperation } from '../../analysis/definitions.js';
import { itemisedChanges } from '../../analysis/diff.js';
import { describeClash } from '../../analysis/overlaps.js';
import type { Clash } from '../../analysis/overlaps.js';
import { EfcoreError } from '../../base/errors.js';
import { listOf, sameText } from '../../base/text.js';
import type { RebaseSnapshotOptions } from '../../contract/options.js';
import { contentsOnDisk } from '../../deployment/backups.js';
import type { ContextDatabase } from '../../deployment/context-database.js';
import { blamingSeed } from '../../deployment/explain-seed.js';
import { findDatabase, findWithoutBuild } from '../../deployment/find-database.js';
import { LAST_MIGRATION, withStamp } from '../../model/stamps.js';
import { draftMigration } from '../draft.js';
import { localState, rollbackOf } from '../local-database.js';
import { companionsOf } from '../replace/files.js';
import { likeFile, modelOfText } from '../replacement.js';
import type { Rewrite } from '../rewrite.js';
import { alignDatabase, requireAnswer, whyNotHistory } from './align-database.js';
import type { Alignment, Case, Holding } from './align-database.js';
import type { Divergence } from './divergence.js';
import type { Moved } from './move-migrations.js';
import type { RebasePlan } from './plan.js';

/** The steps of `rebase-snapshot` for one context. */
export class ContextRepair {
  /** Whether its own migrations get new ids. Its family may set this, to keep them under one. */
  moves: boolean;
  moved: Moved | null = null;
  alignment: Alignment | null = null;
  private found: Promise<ContextDatabase> | undefined;
  private readonly critical: readonly Clash[];
  private holding: Holding | null = null;
  private old = new Map<string, Buffer>();

  constructor(
    private readonly rewrite: Rewrite,
    readonly plan: RebasePlan,
    private readonly divergence: Divergence,
    readonly clashes: readonly Clash[],
    private readonly options: RebaseSnapshotOptions,
    private readonly isSnapshotInConflict: boolean,
  ) {
    this.critical = clashes.filter(({ level }) => level === 'CRITICAL');
    this.moves =
      plan.own.length > 0 && (!plan.isOwnInOrder || this.critical.length > 0 || options.name !== undefined);
  }

  get hasWork(): boolean {
    return (
      this.moves || this.isSnapshotInConflict || !this.plan.isSnapshotRight || this.plan.repairs.size > 0
    );
  }

  /** Leaves files that compile, with every migration under its old id. */
  join(): void {
    const { rewrite, plan } = this;
    const { session } = rewrite;
    const { context, joined, own, last } = plan;
    const writes = new Map(plan.repairs);
    if (context.snapshot !== null && joined !== null)
      writes.set(
        context.snapshot,
        likeFile(
          session.workspace.root,
          context.snapshot,
          withStamp(joined, LAST_MIGRATION, own.at(-1)?.id ?? last ?? ''),
        ),
      );
    rewrite.write(`Joining the snapshots of ${context.name}`, writes);
    const companions = own.flatMap(({ source, id }) =>
      companionsOf(session.workspace.root, context, source, id),
    );
    this.old = contentsOnDisk(session.workspace.root, [...plan.paths, ...companions, ...writes.keys()]);
  }

  async lookAtDatabase(): Promise<void> {
    const { rewrite, plan, options } = this;
    const { session } = rewrite;
    if (!this.moves) return;
    const db = await this.database();
    const ids = plan.own.map(({ id }) => id);
    const state = await localState(session, db, ids);
    const rollback = await rollbackOf(session, db, state, ids);
    this.holding = state && rollback && { db, state, rollback };
    if (this.holding) requireAnswer(session, this.holding, options);
  }

  async write(moved: Moved): Promise<void> {
    const { rewrite, plan, divergence } = this;
    const changes = itemisedChanges(await modelOfText(plan.snapshot), moved.model);
    const isOverruled = ({ table, column }: Clash): boolean =>
      changes.some(
        (change) =>
          sameText(change.table ?? change.name ?? '', table) &&
          (column === undefined || sameText(change.name ?? '', column)),
      );
    // Where git merged the code unseen, one side's definition has merely won.
    if (divergence.needsMerge && this.critical.some(isOverruled))
      throw this.unsettled(
        `The merged code would overrule ${divergence.target.name}, and nobody has decided that.`,
      );
    rewrite.write(
      `Writing ${listOf(moved.replacements.flatMap(({ id }) => id ?? [])) || 'the snapshot'}`,
      moved.writes,
    );
    this.moved = moved;
  }

  async check(): Promise<void> {
    const { rewrite, plan } = this;
    if (!rewrite.session.workspace.config.validation.requireBuildSuccess) return;
    await this.explaining(async () => {
      const { up } = (await draftMigration(rewrite, await this.database(), false)).source;
      if (up.length === 0) return;
      const because = this.moved?.keptBecause
        ? `\nThey could not be generated again:\n${this.moved.keptBecause}`
        : '';
      const error = new EfcoreError(
        'pending-model-changes',
        `The code of ${plan.context.name} has changes that are in no migration:\n${up.map(describeOperation).join('\n')}${because}`,
        'Add them with efcore migration first, or take them out of the code until this is done.',
        1,
      );
      throw await blamingSeed(rewrite.session.workspace, plan.context, error);
    });
  }

  /** Null when its database has applied none of the ids that went. */
  get databaseCase(): Case | null {
    const { holding, moved, critical } = this;
    return holding && moved && { holding, whyNot: whyNotHistory(holding, moved, critical.length > 0) };
  }

  async alignDatabase(chosen: Alignment | null): Promise<void> {
    const { rewrite, databaseCase, plan, moved, old, options } = this;
    if (!databaseCase || !moved) return;
    const way = chosen ?? (databaseCase.whyNot === null ? 'history' : 'rollback');
    await alignDatabase(rewrite, databaseCase.holding, { plan, moved, old, way }, options);
    this.alignment = way;
  }

  /** Not before {@link join}: finding it may take a build. */
  database(): Promise<ContextDatabase> {
    const { rewrite, plan, options } = this;
    const builds = rewrite.session.workspace.config.validation.requireBuildSuccess || !options.keepMigrations;
    return (this.found ??= (builds ? findDatabase : findWithoutBuild)(
      rewrite.session,
      plan.context,
      options.connection,
    ));
  }

  private unsettled(cause: string): EfcoreError {
    const { branch, target, needsMerge } = this.divergence;
    const overlaps = this.critical.map((clash) => describeClash(clash, branch, target.name));
    return new EfcoreError(
      'blocked',
      [`The code has not settled a CRITICAL overlap in ${this.plan.context.name}.`, ...overlaps, cause].join(
        '\n',
      ),
      `${needsMerge ? `Run git merge ${target.ref}, decide` : 'Decide'} on one definition in the code, and run this again.`,
      1,
    );
  }

  /** With a CRITICAL overlap, that is the likely cause of a failure. */
  async explaining<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      const codes = ['build-failed', 'context-creation-failed', 'ef-failed', 'pending-model-changes'];
      throw error instanceof EfcoreError && codes.includes(error.code) && this.critical.length > 0
        ? this.unsettled(error.message)
        : error;
    }
  }
}
