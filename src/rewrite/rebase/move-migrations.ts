import { describeObstacles, newLosses } from '../../analysis/carry/carry-over.js';
import { nameOfId } from '../../analysis/chain.js';
import { pathOf } from '../../analysis/changes.js';
import { diffModels } from '../../analysis/diff.js';
import { classNameOf, parseName } from '../../analysis/naming.js';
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
import { filesOfDraft, idAfter, stampOf } from '../draft.js';
import { checkedName, descriptionOf, faultOfName, nameByPattern } from '../name-migration.js';
import type { Namespace } from '../name-migration.js';
import { draftReplacement, likeFile, modelOfText, statementOf, withoutOld } from '../replacement.js';
import type { CarriedStatement } from '../replacement.js';
import type { Rewrite } from '../rewrite.js';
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

/** The old name, with another sequence where the target has used its own meanwhile. */
async function newName(id: string, names: Namespace, asked: string | undefined): Promise<string> {
  if (asked !== undefined) return checkedName(asked, names, '--name');
  const { workspace, context } = names;
  const name = nameOfId(id);
  if (!parseName(workspace.config.naming.pattern, name, context.type) && faultOfName(name, names) === null)
    return name;
  return (await nameByPattern(names, descriptionOf(id, workspace, context), name)).name;
}

async function kept(
  root: string,
  plan: RebasePlan,
  options: RebaseSnapshotOptions,
  keptBecause: string | null,
): Promise<Moved> {
  const { context, own, joined, obstacles } = plan;
  if (obstacles.length > 0) {
    throw new EfcoreError(
      'hand-written',
      `The branch's migrations of ${context.name} cannot run after the target's:\n${describeObstacles(obstacles)}`,
      `Change those statements to fit the target${options.keepMigrations ? ', or leave out --keep-migrations,' : ''} and run this again.`,
      1,
    );
  }
  const writes = new Map<string, Buffer | null>(plan.paths.map((path) => [path, null]));
  const replacements: Replacement[] = [];
  let { names } = plan;
  let last = [plan.last ?? '', own.at(-1)?.id ?? ''].sort()[1];
  for (const { id: old, source, code, designer } of own) {
    const name = await newName(old, names, own.length === 1 ? options.name : undefined);
    const id = idAfter(last, stampOf(Date.now()), name);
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
    [last, names] = [id, { ...names, taken: [...names.taken, name] }];
  }
  if (context.snapshot !== null && joined !== null)
    writes.set(
      context.snapshot,
      likeFile(root, context.snapshot, withStamp(joined, LAST_MIGRATION, last ?? '')),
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

/** One new migration where that is safe, and otherwise the old ones under later ids. */
export async function moveMigrations(
  rewrite: Rewrite,
  db: ContextDatabase,
  plan: RebasePlan,
  options: RebaseSnapshotOptions,
): Promise<Moved> {
  const { root } = rewrite.session.workspace;
  if (options.keepMigrations) return kept(root, plan, options, null);
  const { draft, text, carried, obstacles } = await draftReplacement(rewrite, db, plan, plan.before);
  if (obstacles.length > 0) return kept(root, plan, options, describeObstacles(obstacles));

  const { up } = await readMigration(text);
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
  const replaced = plan.own.map(({ id }) => id);
  // Nothing is left when the target has made the same change.
  const id =
    up.length === 0 && plan.old.some((source) => source.up.length > 0)
      ? null
      : idAfter(
          [plan.last ?? '', ...replaced].sort().at(-1),
          draft.id,
          await newName(replaced[0] ?? '', plan.names, options.name),
        );
  return {
    action: 'regenerated',
    writes: new Map([
      ...withoutOld(root, db.context, plan),
      ...(id === null ? [] : filesOfDraft(draft, id, text)),
    ]),
    replacements: [{ replaced, id }],
    model: draft.model,
    isEquivalent: diffModels(await modelOfText(plan.joined), draft.model).length === 0,
    carried: carried.map(statementOf),
    keptBecause: null,
  };
}
