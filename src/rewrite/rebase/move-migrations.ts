import { describeObstacles, newLosses } from '../../analysis/carry/carry-over.js';
import { nameOfId } from '../../analysis/chain.js';
import { pathOf } from '../../analysis/changes.js';
import { diffModels } from '../../analysis/diff.js';
import { classNameOf } from '../../analysis/naming.js';
import { EfcoreError } from '../../base/errors.js';
import { folderOf, joinPath } from '../../base/paths.js';
import { encode, listOf } from '../../base/text.js';
import type { RebaseSnapshotOptions } from '../../contract/options.js';
import type { ContextDatabase } from '../../deployment/context-database.js';
import type { Replacement } from '../../deployment/history-rows.js';
import { readMigration } from '../../model/migration/read-migration.js';
import { withClassName, withId } from '../../model/migration/source.js';
import type { Model } from '../../model/model.js';
import { LAST_MIGRATION, withStamp } from '../../model/stamps.js';
import type { Family } from '../../workspace/family.js';
import { filesOfDraft, stampOf } from '../draft.js';
import { draftReplacements, likeFile, modelOfText, statementOf, withoutOld } from '../replacement.js';
import type { CarriedStatement, DraftedReplacement } from '../replacement.js';
import type { Rewrite } from '../rewrite.js';
import { newIds } from './new-ids.js';
import type { Renaming } from './new-ids.js';
import type { RebasePlan } from './plan.js';

/** The own migrations in their new place. */
export interface Moved {
  readonly action: 'regenerated' | 'kept';
  readonly writes: ReadonlyMap<string, Buffer | null>;
  readonly replacements: readonly Replacement[];
  readonly model: Model;
  /** Whether the new migrations leave a database just as the old ones do. */
  readonly isEquivalent: boolean;
  readonly carried: readonly CarriedStatement[];
  /** Why they were kept apart without being asked to. */
  readonly keptBecause: string | null;
}

/** A context whose own migrations move. */
export interface Mover {
  readonly db: ContextDatabase;
  readonly plan: RebasePlan;
}

/** How they move, before they have new ids: as the one that was drafted, or else each as it is. */
interface Route extends Mover, Renaming {
  readonly plan: RebasePlan;
  readonly drafted: (DraftedReplacement & { readonly isEmpty: boolean }) | null;
  readonly keptBecause: string | null;
}

function keeping(mover: Mover, options: RebaseSnapshotOptions, keptBecause: string | null): Route {
  const { context, own, obstacles } = mover.plan;
  if (obstacles.length === 0) return { ...mover, ids: own.map(({ id }) => id), drafted: null, keptBecause };
  throw new EfcoreError(
    'hand-written',
    `The branch's migrations of ${context.name} cannot run after the target's:\n${describeObstacles(obstacles)}`,
    `Change those statements to fit the target${options.keepMigrations ? ', or leave out --keep-migrations,' : ''} and run this again.`,
    1,
  );
}

async function routeOf(
  mover: Mover,
  drafted: DraftedReplacement | undefined,
  options: RebaseSnapshotOptions,
): Promise<Route> {
  if (!drafted) return keeping(mover, options, null);
  if (drafted.obstacles.length > 0) return keeping(mover, options, describeObstacles(drafted.obstacles));
  const { db, plan } = mover;
  const { up } = await readMigration(drafted.text);
  const losses = newLosses(
    up,
    plan.old.flatMap((source) => source.up),
    db.context.provider,
  );
  if (losses.length > 0) {
    throw new EfcoreError(
      'refused',
      `The new migration of ${db.context.name} would drop ${listOf(losses.map(pathOf), 8)}, which the old ones did not.`,
      'The merged code lacks them. Put them back in the model; to drop them on purpose, run efcore migration after this command.',
      1,
    );
  }
  const ids = plan.own.slice(0, 1).map(({ id }) => id);
  return { ...mover, ids, drafted: { ...drafted, isEmpty: up.length === 0 }, keptBecause: null };
}

async function kept(
  root: string,
  { plan, keptBecause }: Route,
  ids: ReadonlyMap<string, string>,
): Promise<Moved> {
  const { context, own, joined } = plan;
  const writes = new Map<string, Buffer | null>(plan.paths.map((path) => [path, null]));
  const replacements: Replacement[] = [];
  for (const { id: old, source, code, designer } of own) {
    const id = ids.get(old) ?? old;
    const name = nameOfId(id);
    const className = name === nameOfId(old) ? source.className : classNameOf(name);
    const renamed = (text: string): string =>
      withClassName(withId(text, old, id), source.className, className);
    writes.set(joinPath(folderOf(source.file), `${id}.cs`), encode({ ...code, text: renamed(code.text) }));
    if (designer)
      writes.set(
        joinPath(folderOf(designer.path), `${id}.Designer.cs`),
        encode({ ...designer, text: renamed(designer.replayed) }),
      );
    replacements.push({ replaced: [old], id });
  }
  if (context.snapshot !== null && joined !== null)
    writes.set(
      context.snapshot,
      likeFile(root, context.snapshot, withStamp(joined, LAST_MIGRATION, replacements.at(-1)?.id ?? '')),
    );
  return {
    action: 'kept',
    writes,
    replacements,
    model: await modelOfText(joined),
    isEquivalent: true,
    carried: [],
    keptBecause,
  };
}

async function regenerated(
  root: string,
  { plan }: Route,
  { draft, text, carried }: DraftedReplacement,
  id: string | null,
): Promise<Moved> {
  return {
    action: 'regenerated',
    writes: new Map([
      ...withoutOld(root, plan.context, plan),
      ...(id === null ? [] : filesOfDraft(draft, id, text)),
    ]),
    replacements: [{ replaced: plan.own.map((own) => own.id), id }],
    model: draft.model,
    isEquivalent: diffModels(await modelOfText(plan.joined), draft.model).length === 0,
    carried: carried.map(statementOf),
    keptBecause: null,
  };
}

/** For each member: one new migration where that is safe, and otherwise the old ones under later ids. */
export async function moveMigrations(
  rewrite: Rewrite,
  family: Family,
  movers: readonly Mover[],
  options: RebaseSnapshotOptions,
): Promise<Map<RebasePlan, Moved>> {
  const { root } = rewrite.session.workspace;
  const replacing = movers.map(({ db, plan }) => ({ db, plan, ground: plan, before: plan.before }));
  const drafts = await draftReplacements(rewrite, options.keepMigrations ? [] : replacing);
  const routes: Route[] = [];
  for (const mover of replacing) routes.push(await routeOf(mover, drafts.get(mover), options));

  // Nothing is left when the target has made the same change.
  const isSpent =
    routes.every(({ drafted }) => drafted?.isEmpty) &&
    movers.some(({ plan }) => plan.old.some(({ up }) => up.length > 0));
  const now = routes.findLast(({ drafted }) => drafted)?.drafted?.draft.id ?? stampOf(Date.now());
  const ids = isSpent ? null : await newIds(family, routes, { now, name: options.name });
  const moved = new Map<RebasePlan, Moved>();
  for (const route of routes) {
    const own = ids?.get(route) ?? new Map<string, string>();
    const [id = null] = own.values();
    moved.set(
      route.plan,
      await (route.drafted ? regenerated(root, route, route.drafted, id) : kept(root, route, own)),
    );
  }
  return moved;
}
