import { describeOperation } from '../../analysis/definitions.js';
import type { Backup } from '../../backup/manifest.js';
import { isPresent, unique } from '../../base/collections.js';
import { EfcoreError } from '../../base/errors.js';
import type { MigrationOptions } from '../../contract/options.js';
import { backUpFiles, contentsOnDisk, migrationFilesOf, wantsBackup } from '../../deployment/backups.js';
import { needsYes } from '../../deployment/session.js';
import type { Session } from '../../deployment/session.js';
import { lintContexts } from '../../lint/lint-workspace.js';
import type { Finding } from '../../lint/run-rules.js';
import { isSameContext, summaryOf } from '../../workspace/context.js';
import type { Family } from '../../workspace/family.js';
import { openWorkspace } from '../../workspace/workspace.js';
import { describeRollback, localState, requireLocal, rollBack, rollbackOf } from '../local-database.js';
import type { Rollback } from '../local-database.js';
import { withoutOld } from '../replacement.js';
import type { Rewrite } from '../rewrite.js';
import { offerToApply } from './apply.js';
import type { Offer } from './apply.js';
import { crossCheck } from './cross-check.js';
import { draftMembers } from './draft-members.js';
import type { Member } from './draft-members.js';
import { decideMigrations } from './new-migration.js';
import type { Decisions, NewMigration } from './new-migration.js';
import { UNCHANGED } from './result.js';
import type { ContextMigration } from './result.js';

/** A member before anything is changed. */
interface Found extends Member {
  readonly before: ReadonlyMap<string, Buffer>;
  readonly rollback: Rollback | null;
}

/** A member whose files change. With no migration, its old ones only go. */
interface Changing extends Found {
  readonly made: NewMigration | null;
}

async function look(session: Session, member: Member, options: MigrationOptions): Promise<Found> {
  const { root } = session.workspace;
  const { db, plan } = member;
  const before = contentsOnDisk(root, await migrationFilesOf(root, plan.context));
  const state = plan.replaced.length > 0 ? await localState(session, db, plan.replaced) : null;
  const rollback = await rollbackOf(session, db, state, plan.replaced);
  if (rollback) requireLocal(session, db, 'migration', options);
  return { ...member, before, rollback };
}

async function decide(
  rewrite: Rewrite,
  family: Family,
  members: readonly Member[],
  options: MigrationOptions,
): Promise<Decisions> {
  if (options.remove)
    return new Map(members.filter(({ plan }) => plan.replaced.length > 0).map(({ plan }) => [plan, null]));
  const drafts = await draftMembers(rewrite, members, options);
  rewrite.journal.putBack();
  return decideMigrations(rewrite.session, family, drafts, options);
}

function writesOf(root: string, { plan, made }: Changing): [string, Buffer | null][] {
  const { context, last } = plan;
  const writes = new Map([...withoutOld(root, context, plan), ...(made?.files ?? [])]);
  if (!made && last === undefined && context.snapshot !== null) writes.set(context.snapshot, null);
  return [...writes];
}

const replacedIn = (changing: readonly Changing[]): string =>
  unique(changing.flatMap(({ plan }) => plan.replaced)).join(', ');

async function confirmReplacing(
  { host, log }: Session,
  changing: readonly Changing[],
  options: MigrationOptions,
): Promise<void> {
  const replaced = replacedIn(changing);
  const rollbacks = changing.map(({ rollback }) => rollback).filter(isPresent);
  for (const line of rollbacks.flatMap(describeRollback)) log(line);
  // --remove is its own answer, except for what the database loses.
  if (options.force || options.yes || replaced === '' || (options.remove && rollbacks.length === 0)) return;
  const first =
    rollbacks.length > 0 ? `, after rolling the database${rollbacks.length > 1 ? 's' : ''} back` : '';
  const what = `This ${options.remove ? 'removes' : 'recreates'} ${replaced}${first}.`;
  if (!host.confirm)
    throw new EfcoreError(
      'needs-answer',
      needsYes(what).message,
      `Give --force to go ahead${options.remove ? '' : ', or --separate to add a second migration'}.`,
    );
  if (!(await host.confirm(`${what} Go ahead?`)))
    throw new EfcoreError('cancelled', 'Cancelled.', 'Give --separate to add a second migration.', 1);
}

/** Writes the files, after the databases have let go of the old migrations. Gives the backups of those files. */
async function write(
  rewrite: Rewrite,
  changing: readonly Changing[],
  options: MigrationOptions,
): Promise<Map<Member['plan'], Backup>> {
  const { session } = rewrite;
  const writes = new Map(changing.flatMap((one) => writesOf(session.workspace.root, one)));
  const id = changing[0]?.made?.id;
  const step = id === undefined ? `Removing ${replacedIn(changing)}` : `Writing ${id}`;
  rewrite.write(step, writes);
  const toCheck = changing
    .filter(({ made, plan }) => made && plan.hasHistory)
    .map(({ plan }) => plan.context);
  if (toCheck.length > 0) await crossCheck(session, toCheck, options);

  await confirmReplacing(session, changing, options);
  const backups = new Map<Member['plan'], Backup>();
  for (const { plan, before } of changing) {
    const about = { kind: 'migrations', reason: 'migration', context: plan.context } as const;
    if (plan.replaced.length > 0 && wantsBackup(session, options))
      backups.set(plan, await backUpFiles(session, about, before));
  }
  const rollbacks = changing.map(({ rollback }) => rollback).filter(isPresent);
  if (rollbacks.length > 0) {
    const old = new Map(changing.flatMap(({ before }) => [...before]));
    rewrite.write(
      'Putting the old migration back for its Down()',
      new Map([...writes.keys()].map((path) => [path, old.get(path) ?? null])),
    );
    for (const rollback of rollbacks) await rollBack(rewrite, rollback, options);
    rewrite.write(step, writes);
  }
  return backups;
}

async function findingsOf(
  { host }: Session,
  { plan }: Member,
  { target }: MigrationOptions,
): Promise<readonly Finding[]> {
  if (!plan.hasHistory) return [];
  const now = await openWorkspace(host.cwd ?? process.cwd());
  const contexts = now.contexts.filter((found) => isSameContext(found, plan.context));
  return (await lintContexts(now, contexts, { target })).findings;
}

async function outcomeOf(
  session: Session,
  one: Changing,
  options: MigrationOptions,
): Promise<ContextMigration> {
  const { plan, made, rollback } = one;
  const { context, replaced } = plan;
  const gone = { ...UNCHANGED, context: summaryOf(context), replaced, reverted: rollback?.plan.revert ?? [] };
  if (!made) return { ...gone, action: 'removed' };
  return {
    ...gone,
    action: replaced.length > 0 ? 'recreated' : 'created',
    migration: made.id,
    files: [...made.files.keys()],
    operations: made.operations.map(describeOperation),
    carried: made.carried,
    findings: await findingsOf(session, one, options),
  };
}

/** Adds, recreates or removes the migration of every member, and says for each what was done. */
export async function replaceOrAdd(
  rewrite: Rewrite,
  family: Family,
  members: readonly Member[],
  options: MigrationOptions,
): Promise<ContextMigration[]> {
  const { session } = rewrite;
  const found: Found[] = [];
  for (const member of members) found.push(await look(session, member, options));
  const decisions = await decide(rewrite, family, members, options);
  const changing = found.flatMap((one) => {
    const made = decisions.get(one.plan);
    return made === undefined ? [] : [{ ...one, made }];
  });
  const backups = changing.length > 0 ? await write(rewrite, changing, options) : null;
  const toBuild =
    changing.length > 0 && session.workspace.config.validation.requireBuildSuccess ? members : [];
  // Lint runs beside the builds. Its error waits for theirs, since nothing may be undone under a running build.
  const building = Promise.allSettled(toBuild.map(({ plan }) => session.toolchain.build(plan.context)));
  const done: Offer[] = [];
  try {
    for (const one of changing) done.push({ db: one.db, shown: await outcomeOf(session, one, options) });
  } finally {
    await building;
  }
  for (const { plan } of toBuild) await session.toolchain.build(plan.context);
  const offers = done.filter(({ shown }) => shown.migration !== null);
  const applied = await offerToApply(rewrite, offers, options);
  return members.map(({ db, plan }) => ({
    context: summaryOf(plan.context),
    ...UNCHANGED,
    ...done.find((one) => one.db === db)?.shown,
    applied: applied.get(db) ?? [],
    backups: [backups?.get(plan), rewrite.databases.get(db)].flatMap((taken) => taken?.id ?? []),
  }));
}
