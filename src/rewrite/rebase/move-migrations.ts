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
import { withClassName, withId } from '../../model/migration/source.js';
import type { Model } from '../../model/model.js';
import { LAST_MIGRATION, withStamp } from '../../model/stamps.js';
import type { Family } from '../../workspace/family.js';
import { stampOf } from '../draft.js';
import { accountFor, NOTHING_CARRIED } from '../replace/account.js';
import type { Accounted } from '../replace/account.js';
import { draftReplacements } from '../replace/draft-replacements.js';
import type { Replacing } from '../replace/draft-replacements.js';
import { movedCompanions, pathOfPart } from '../replace/files.js';
import { proveAll, Trial } from '../replace/prove.js';
import type { Proved } from '../replace/prove.js';
import { likeFile, modelOfText, withoutOld } from '../replacement.js';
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
  readonly account: Accounted;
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
  readonly trial: Trial | null;
  readonly keptBecause: string | null;
}

function keeping(mover: Mover, options: RebaseSnapshotOptions, keptBecause: string | null): Route {
  const { context, own, obstacles } = mover.plan;
  if (obstacles.length === 0) return { ...mover, ids: own.map(({ id }) => id), trial: null, keptBecause };
  throw new EfcoreError(
    'hand-written',
    `The branch's migrations of ${context.name} cannot run after the target's:\n${describeObstacles(obstacles)}`,
    `Change those statements to fit the target${options.keepMigrations ? ', or leave out --keep-migrations,' : ''} and run this again.`,
    1,
  );
}

function routeOf(mover: Mover, trial: Trial | undefined, options: RebaseSnapshotOptions): Route {
  if (!trial?.version) return keeping(mover, options, trial?.failure ?? null);
  const { db, plan } = mover;
  const losses = newLosses(
    trial.version.up,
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
  return { ...mover, ids: plan.own.slice(0, 1).map(({ id }) => id), trial, keptBecause: null };
}

async function kept(
  root: string,
  { plan, keptBecause }: Route,
  ids: ReadonlyMap<string, string>,
): Promise<Moved> {
  const { context, own, joined } = plan;
  const writes = new Map<string, Buffer | null>(plan.paths.map((path) => [path, null]));
  const replacements: Replacement[] = [];
  /** By the path that each had, since a file can be a part of two migrations. */
  const parts = new Map<string, { path: string; text: string }>();
  for (const { id: old, source, code, designer } of own) {
    const id = ids.get(old) ?? old;
    const name = nameOfId(id);
    const className = name === nameOfId(old) ? source.className : classNameOf(name);
    const renamed = (text: string): string =>
      withClassName(withId(text, old, id), source.className, className);
    writes.set(joinPath(folderOf(source.file), `${id}.cs`), encode({ ...code, text: renamed(code.text) }));
    const moving = { source, from: old, to: id };
    for (const { file, text } of source.parts) {
      const part = parts.get(file) ?? { path: pathOfPart(file, moving, writes), text };
      parts.set(file, { ...part, text: renamed(part.text) });
    }
    for (const [path, content] of movedCompanions(root, context, moving)) writes.set(path, content);
    if (designer)
      writes.set(
        joinPath(folderOf(designer.path), `${id}.Designer.cs`),
        encode({ ...designer, text: renamed(designer.replayed) }),
      );
    replacements.push({ replaced: [old], id });
  }
  for (const [file, { path, text }] of parts) writes.set(path, likeFile(root, file, text));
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
    account: NOTHING_CARRIED,
    keptBecause,
  };
}

/** With no proved version, nothing is left of them. */
function regenerated(
  root: string,
  plan: RebasePlan,
  { drafted }: Trial,
  made: (Proved & { id: string }) | null,
): Moved {
  const { draft, joined } = drafted;
  return {
    action: 'regenerated',
    writes: new Map([...withoutOld(root, plan.context, plan), ...(made?.files ?? [])]),
    replacements: [{ replaced: plan.own.map((own) => own.id), id: made?.id ?? null }],
    model: draft.model,
    isEquivalent: diffModels(joined, draft.model).length === 0,
    account: made ? accountFor(drafted, made) : NOTHING_CARRIED,
    keptBecause: null,
  };
}

function replacingOf({ db, plan }: Mover): Mover & Replacing {
  const olds = plan.own.map(({ id, source, parent, designer }) => ({
    id,
    source,
    parent,
    designer: designer?.text ?? null,
    replayed: designer?.replayed ?? null,
  }));
  return { db, plan, ground: plan, olds };
}

/** For each member: one new migration where that is safe, and otherwise the old ones under later ids. */
export async function moveMigrations(
  rewrite: Rewrite,
  family: Family,
  movers: readonly Mover[],
  options: RebaseSnapshotOptions,
): Promise<Map<RebasePlan, Moved>> {
  const { workspace, warnings } = rewrite.session;
  const drafts = await draftReplacements(rewrite, options.keepMigrations ? [] : movers.map(replacingOf));
  const trials = new Map<RebasePlan, Trial>();
  for (const [{ plan }, drafted] of drafts) trials.set(plan, await Trial.of(rewrite, drafted, options));

  // A member whose versions all fail is kept in the next round, and then needs other ids.
  for (;;) {
    const routes = movers.map((mover) => routeOf(mover, trials.get(mover.plan), options));
    // Nothing is left when the target has made the same change.
    const isSpent =
      routes.every(({ trial }) => trial?.version?.up.length === 0 && trial.version.method !== 'appended') &&
      movers.some(({ plan }) => plan.old.some(({ up }) => up.length > 0));
    const now = routes.findLast(({ trial }) => trial)?.trial?.drafted.draft.id ?? stampOf(Date.now());
    const ids = isSpent ? null : await newIds(family, routes, { now, name: options.name });
    const moved = new Map<RebasePlan, Moved>();
    for (const route of routes.filter(({ trial }) => !trial))
      moved.set(route.plan, await kept(workspace.root, route, ids?.get(route) ?? new Map()));
    const candidates = routes.flatMap((route) => {
      const [id] = ids?.get(route)?.values() ?? [];
      return route.trial && id !== undefined ? { trial: route.trial, id } : [];
    });
    const beside = new Map([...moved.values()].flatMap(({ writes }) => [...writes]));
    const proved = await proveAll(rewrite, candidates, beside);
    if (!proved) continue;
    for (const { plan, trial } of routes) {
      if (!trial) continue;
      const [found, candidate] = [proved.get(trial), candidates.find((one) => one.trial === trial)];
      for (const warning of found?.warnings ?? []) warnings.add(warning);
      moved.set(
        plan,
        regenerated(workspace.root, plan, trial, found && candidate ? { ...found, id: candidate.id } : null),
      );
    }
    return moved;
  }
}
