import { diffModels } from '../../analysis/diff.js';
import type { MigrationOptions } from '../../contract/options.js';
import type { ContextDatabase } from '../../deployment/context-database.js';
import type { Operation } from '../../model/migration/operations.js';
import { readMigration } from '../../model/migration/read-migration.js';
import { textReader } from '../../workspace/files.js';
import { draftMigration } from '../draft.js';
import { draftReplacements, modelOfText } from '../replacement.js';
import type { DraftedReplacement, Replacing } from '../replacement.js';
import type { Rewrite } from '../rewrite.js';
import type { MigrationPlan } from './plan.js';

/** A context that the command works on. There are several under `--all-providers`. */
export interface Member {
  readonly db: ContextDatabase;
  readonly plan: MigrationPlan;
}

/** What EF Core would write for a member. */
export interface Drafted extends Pick<
  DraftedReplacement,
  'draft' | 'start' | 'text' | 'carried' | 'obstacles'
> {
  readonly member: Member;
  readonly up: readonly Operation[];
  /** Whether it replaces no migration. */
  readonly isNew: boolean;
  /** Whether the model or the options call for it, whatever the other members do. */
  readonly isWanted: boolean;
}

/** Drafts all members from one build. The migrations that they replace are off the disk afterwards. */
export async function draftMembers(
  rewrite: Rewrite,
  members: readonly Member[],
  options: MigrationOptions,
): Promise<Drafted[]> {
  const read = textReader(rewrite.session.workspace.root);
  const all: (Member & Replacing)[] = [];
  for (const { db, plan } of members) {
    const joined = plan.context.snapshot === null ? null : read(plan.context.snapshot);
    const before = { from: await modelOfText(plan.snapshot), to: await modelOfText(joined) };
    all.push({ db, plan, ground: { ...plan, joined }, before });
  }
  const replacements = await draftReplacements(
    rewrite,
    all.filter(({ plan }) => plan.replaced.length > 0),
  );

  const drafted: Drafted[] = [];
  for (const member of all) {
    const { db, plan, before } = member;
    const made = replacements.get(member);
    if (made) {
      const isAskedFor =
        options.force === true ||
        plan.replaced.length > 1 ||
        (options.name ?? options.description) !== undefined;
      const isWanted = isAskedFor || diffModels(before.to, made.draft.model).length > 0;
      const { up } = made.obstacles.length > 0 ? made.draft.source : await readMigration(made.text);
      drafted.push({ ...made, member, up, isNew: false, isWanted });
      continue;
    }
    const draft = await draftMigration(rewrite, db, plan.last === undefined);
    const { up } = draft.source;
    const isWanted = up.length > 0 || options.allowEmpty === true;
    const fresh = { draft, start: before.to, text: draft.code.text, carried: [], obstacles: [] };
    drafted.push({ ...fresh, member, up, isNew: true, isWanted });
  }
  return drafted;
}
