import { describeOperation } from '../../analysis/definitions.js';
import type { Backup } from '../../backup/manifest.js';
import { isPresent } from '../../base/collections.js';
import { EfcoreError } from '../../base/errors.js';
import type { MigrationOptions } from '../../contract/options.js';
import { backUpFiles, contentsOnDisk, migrationFilesOf, wantsBackup } from '../../deployment/backups.js';
import { describeDatabase } from '../../deployment/context-database.js';
import { needsYes } from '../../deployment/session.js';
import type { Session } from '../../deployment/session.js';
import { lintContexts } from '../../lint/lint-workspace.js';
import type { Finding } from '../../lint/run-rules.js';
import { isSameContext, summaryOf } from '../../workspace/context.js';
import type { Family } from '../../workspace/family.js';
import { openWorkspace } from '../../workspace/workspace.js';
import { describeRollback, localState, requireLocal, rollBack, rollbackOf } from '../local-database.js';
import { withoutOld } from '../replacement.js';
import type { Rewrite } from '../rewrite.js';
import { offerToApply } from './apply.js';
import type { Offer } from './apply.js';
import { crossCheck } from './cross-check.js';
import { draftMembers } from './draft-members.js';
import type { Member } from './draft-members.js';
import { takeWay } from './leave-old.js';
import { decideMigrations } from './new-migration.js';
import type { Decisions } from './new-migration.js';
import { putInPlace, replacedIn } from './put-in-place.js';
import type { Changing, Written } from './put-in-place.js';
import { UNCHANGED } from './result.js';
import type { ContextMigration } from './result.js';

/** A member before anything is changed. */
type Found = Omit<Changing, 'made'>;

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

const rollbackIn = ({ rollback, way }: Written): Written['rollback'] => (way?.isForward ? null : rollback);

async function confirmReplacing(
  { host, log }: Session,
  written: readonly Written[],
  options: MigrationOptions,
): Promise<void> {
  const replaced = replacedIn(written);
  const rollbacks = written.map(rollbackIn).filter(isPresent);
  for (const line of rollbacks.flatMap(describeRollback)) log(line);
  for (const { db, made } of written.filter(({ way }) => way?.isForward)) {
    log(
      `${describeDatabase(db)} is not rolled back, as Down() would not undo Up(). It gets the new id, and the latest changes:`,
    );
    for (const operation of made?.drafted.replacement?.latest.source.up ?? [])
      log(`  ${describeOperation(operation)}`);
  }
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

/** With no SQL of its own for that, a rollback needs the old migrations in the build. */
async function rollBackByEf(
  rewrite: Rewrite,
  written: readonly Written[],
  options: MigrationOptions,
): Promise<void> {
  const rollbacks = written.flatMap(({ rollback, way }) => (way ? [] : (rollback ?? [])));
  if (rollbacks.length === 0) return;
  const { root } = rewrite.session.workspace;
  const old = new Map(written.flatMap(({ before }) => [...before]));
  const paths = written
    .flatMap(({ plan, files }) => [...withoutOld(root, plan.context, plan).keys(), ...files.keys()])
    .filter((path) => /\.cs$/i.test(path));
  await rewrite.meanwhile(new Map(paths.map((path) => [path, old.get(path) ?? null])), async () => {
    for (const rollback of rollbacks) await rollBack(rewrite, rollback, options);
  });
}

/** With the new files on disk: checks, asks, and has the databases let go of the old migrations. Gives the files' backups. */
async function settle(
  rewrite: Rewrite,
  written: readonly Written[],
  options: MigrationOptions,
): Promise<Map<Member['plan'], Backup>> {
  const { session } = rewrite;
  const toCheck = written.filter(({ made, plan }) => made && plan.hasHistory).map(({ plan }) => plan.context);
  if (toCheck.length > 0) await crossCheck(session, toCheck, options);

  await confirmReplacing(session, written, options);
  const backups = new Map<Member['plan'], Backup>();
  for (const { plan, before } of written) {
    const about = { kind: 'migrations', reason: 'migration', context: plan.context } as const;
    if (plan.replaced.length > 0 && wantsBackup(session, options))
      backups.set(plan, await backUpFiles(session, about, before));
  }
  await rollBackByEf(rewrite, written, options);
  for (const { way, plan, made } of written)
    if (way && made) await takeWay(rewrite, way, { replaced: plan.replaced, id: made.id }, options);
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
  one: Written,
  options: MigrationOptions,
): Promise<ContextMigration> {
  const { plan, made, files, operations, account } = one;
  const { context, replaced } = plan;
  const gone = {
    ...UNCHANGED,
    context: summaryOf(context),
    replaced,
    reverted: rollbackIn(one)?.plan.revert ?? [],
  };
  if (!made) return { ...gone, action: 'removed' };
  return {
    ...gone,
    action: replaced.length > 0 ? 'recreated' : 'created',
    migration: made.id,
    files: [...files].flatMap(([path, content]) => (content ? path : [])),
    operations: operations.map(describeOperation),
    ...account,
    applied: one.way?.isForward ? [...one.way.caughtUp, made.id] : [],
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
  for (const { plan } of found.filter((one) => one.plan.replaced.length === 0 && !decisions.has(one.plan)))
    rewrite.write(
      `Mending the snapshot of ${plan.context.name}`,
      withoutOld(session.workspace.root, plan.context, plan),
    );
  const written = await putInPlace(rewrite, changing, options);
  const backups = await settle(rewrite, written, options);
  const toBuild =
    changing.length > 0 && session.workspace.config.validation.requireBuildSuccess ? members : [];
  // Lint runs beside the builds. Its error waits for theirs, since nothing may be undone under a running build.
  const building = Promise.allSettled(toBuild.map(({ plan }) => session.toolchain.build(plan.context)));
  const done: Offer[] = [];
  try {
    for (const one of written) done.push({ db: one.db, shown: await outcomeOf(session, one, options) });
  } finally {
    await building;
  }
  for (const { plan } of toBuild) await session.toolchain.build(plan.context);
  const offers = done.filter(({ shown }) => shown.migration !== null && shown.applied.length === 0);
  const applied = await offerToApply(rewrite, offers, options);
  return members.map(({ db, plan }) => ({
    context: summaryOf(plan.context),
    ...UNCHANGED,
    ...done.find((one) => one.db === db)?.shown,
    ...(applied.has(db) && { applied: applied.get(db) }),
    backups: [backups.get(plan), rewrite.databases.get(db)].flatMap((taken) => taken?.id ?? []),
  }));
}
