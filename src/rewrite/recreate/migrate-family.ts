import type { MigrationOptions } from '../../contract/options.js';
import { findDatabase } from '../../deployment/find-database.js';
import type { Session } from '../../deployment/session.js';
import { familyOutOfStep } from '../../lint/rules/family-out-of-step.js';
import type { Family } from '../../workspace/family.js';
import { typesOf } from '../../workspace/select-family.js';
import { rewriting } from '../rewrite.js';
import { refuseUnusableName } from './choose-name.js';
import type { Member } from './draft-members.js';
import { planMigrations } from './plan.js';
import type { MigrationPlan } from './plan.js';
import type { ContextMigration, MigrationResult } from './result.js';
import { replaceOrAdd } from './write-migration.js';

/** Says so where the flag was given for nothing, or where other providers were left behind and lint has not said it. */
function warningOf(
  { context, names }: MigrationPlan,
  done: ContextMigration,
  options: MigrationOptions,
): string | null {
  const others = names.family.members.filter((member) => member !== context);
  if (options.allProviders)
    return others.length > 0 ? null : `${context.name} has migrations for no other provider.`;
  const isSaid = done.findings.some(({ rule }) => rule === familyOutOfStep.id);
  return others.length === 0 || done.action === 'unchanged' || isSaid
    ? null
    : `The migrations for ${typesOf(others)} were left as they are. --all-providers takes them along.`;
}

/** One rewrite for all the members. `stages` adds the result to the index. */
export async function migrateFamily(
  session: Session,
  family: Family,
  options: MigrationOptions,
  stages: boolean,
): Promise<Omit<MigrationResult, 'warnings'>> {
  await session.toolchain.lock();
  const plans = await planMigrations(session, family.members, options);
  refuseUnusableName(plans, options);
  const members: Member[] = [];
  for (const plan of plans)
    members.push({ plan, db: await findDatabase(session, plan.context, options.connection) });
  const all = await rewriting(
    session,
    'migration',
    { ...options, rebaseFirst: undefined },
    async (rewrite) => {
      const done = await replaceOrAdd(rewrite, family, members, options);
      if (stages) await rewrite.stage();
      return done;
    },
  );
  const [[first], [plan]] = [all, plans];
  if (!first || !plan) throw new Error('A family has at least one member.');
  const warning = warningOf(plan, first, options);
  if (warning !== null) session.warnings.add(warning);
  return { ...first, family: options.allProviders ? all : [] };
}
