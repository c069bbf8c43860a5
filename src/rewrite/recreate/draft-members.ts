import { diffModels } from '../../analysis/diff.js';
import { Replay } from '../../analysis/merge/designers.js';
import type { MigrationOptions } from '../../contract/options.js';
import type { ContextDatabase } from '../../deployment/context-database.js';
import type { Operation } from '../../model/migration/operations.js';
import type { Model } from '../../model/model.js';
import { textReader } from '../../workspace/files.js';
import { draftMigration } from '../draft.js';
import type { Draft } from '../draft.js';
import { draftReplacements } from '../replace/draft-replacements.js';
import type { DraftedReplacement, OldMigration, Replacing } from '../replace/draft-replacements.js';
import { modelOfText, withoutOld } from '../replacement.js';
import type { Rewrite } from '../rewrite.js';
import type { MigrationPlan } from './plan.js';

/** A context that the command works on. There are several under `--all-providers`. */
export interface Member {
  readonly db: ContextDatabase;
  readonly plan: MigrationPlan;
}

/** What EF Core would write for a member. */
export interface Drafted {
  readonly member: Member;
  readonly draft: Draft;
  readonly start: Model;
  readonly up: readonly Operation[];
  /** Null when it replaces no migration. */
  readonly replacement: DraftedReplacement | null;
  /** Whether the model or the options call for it, whatever the other members do. */
  readonly isWanted: boolean;
}

async function oldMigrationsOf(root: string, plan: MigrationPlan): Promise<OldMigration[]> {
  const { stored, old, parents, mended } = plan;
  const olds: OldMigration[] = [];
  let model = plan.snapshot;
  for (const [at, source] of old.entries()) {
    const [migration, parent = null] = [stored[at], parents[at]];
    const designer = migration?.designer ? textReader(root)(migration.designer.path) : null;
    if (designer !== null) model = await Replay.from(parent, model, designer);
    const replayed = at === old.length - 1 && mended !== null ? mended : designer && model;
    olds.push({ id: migration?.id ?? '', source, parent, designer, replayed });
  }
  return olds;
}

/** Drafts all members from one build. */
export async function draftMembers(
  rewrite: Rewrite,
  members: readonly Member[],
  options: MigrationOptions,
): Promise<Drafted[]> {
  const { root } = rewrite.session.workspace;
  const replacing = new Map<Member, Replacing>();
  for (const member of members) {
    const { db, plan } = member;
    if (plan.replaced.length > 0)
      replacing.set(member, { db, ground: plan, olds: await oldMigrationsOf(root, plan) });
    else rewrite.write(`Mending the snapshot of ${db.context.name}`, withoutOld(root, db.context, plan));
  }
  const replacements = await draftReplacements(rewrite, [...replacing.values()]);

  const drafted: Drafted[] = [];
  for (const member of members) {
    const { db, plan } = member;
    const own = replacing.get(member);
    const replacement = own && replacements.get(own);
    if (replacement) {
      const { draft, start, joined, versions, latest } = replacement;
      const isWanted =
        options.force === true ||
        plan.replaced.length > 1 ||
        plan.mended !== null ||
        (options.name ?? options.description) !== undefined ||
        diffModels(joined, draft.model).length > 0;
      const { up } = versions[0] ?? latest.source;
      drafted.push({ member, draft, start, up, replacement, isWanted });
      continue;
    }
    const { snapshot } = plan.context;
    const start = await modelOfText(snapshot === null ? null : textReader(root)(snapshot));
    const draft = await draftMigration(rewrite, db, plan.last === undefined);
    const { up } = draft.source;
    drafted.push({
      member,
      draft,
      start,
      up,
      replacement: null,
      isWanted: up.length > 0 || options.allowEmpty === true,
    });
  }
  return drafted;
}
