import { nameOfId } from '../../analysis/chain.js';
import { withEmptyModel, withModelOf } from '../../analysis/merge/designers.js';
import { oldCodeOf } from '../../analysis/squash/hand-code.js';
import type { OldCode } from '../../analysis/squash/hand-code.js';
import { isRepair } from '../../analysis/squash/raw-sql.js';
import { EfcoreError, unreadable } from '../../base/errors.js';
import { withoutPasswords } from '../../base/secrets.js';
import { decode } from '../../base/text.js';
import { CachedReader, textOf } from '../../branches/cached-reader.js';
import { ChainReader } from '../../branches/chain-reader.js';
import { isActive, withGitHistory } from '../../branches/git-history.js';
import type { StoredMigration } from '../../branches/locate-context.js';
import type { SquashOptions } from '../../contract/options.js';
import { resolveMigration } from '../../deployment/migration-state.js';
import type { Session } from '../../deployment/session.js';
import { codeOnly } from '../../model/csharp/lexical.js';
import { parseClasses } from '../../model/csharp/parser.js';
import { codeFilesOf } from '../../model/migration/catalog.js';
import type { MigrationSource } from '../../model/migration/source.js';
import type { Provider } from '../../sql/providers.js';
import type { DbContext } from '../../workspace/context.js';
import { closureOf } from '../../workspace/projects.js';
import { filesOfMigrations, sourceOf, branchMigrationsOf } from '../branch-migrations.js';
import type { BranchMigrations } from '../branch-migrations.js';
import { checkedName, nameByPattern, namespaceOf } from '../name-migration.js';
import { repairDesigners } from '../repair-designers.js';
import type { CarriedStatement, Ground } from '../replacement.js';

export interface SquashPlan extends Ground {
  readonly provider: Provider;
  readonly id: string;
  readonly replaced: readonly string[];
  /** The ids before them. */
  readonly earlier: readonly string[];
  /** The model after the last of them, when later migrations stay. Otherwise that is the code's. */
  readonly target: string | null;
  /** Their C#, in the same order. */
  readonly codes: readonly OldCode[];
  /** The SQL that only repaired rows. */
  readonly leftOut: readonly CarriedStatement[];
  /** The active branches that have migrations of their own. */
  readonly branches: readonly string[];
}

function rangeOf(
  all: readonly StoredMigration[],
  context: DbContext,
  options: SquashOptions,
): [first: number, last: number] {
  const ids = all.map(({ id }) => id);
  const placeOf = (wanted: string): number => ids.indexOf(resolveMigration(ids, wanted, context.name));
  const [first, last] = [
    options.from === undefined ? 0 : Math.max(0, placeOf(options.from)),
    options.to === undefined ? ids.length - 1 : placeOf(options.to),
  ];
  if (last > first) return [first, last];
  throw new EfcoreError(
    'no-migration',
    `A squash takes at least two migrations, and ${context.name} has ${Math.max(0, last - first + 1)} in that range.`,
    'List them with: efcore status --verbose',
  );
}

/** The model after a migration as a snapshot, from its Designer once that has been repaired. */
async function modelAfter(
  { here }: BranchMigrations,
  all: readonly StoredMigration[],
  at: number,
  shell: string,
  provider: Provider,
): Promise<string> {
  const migration = all[at];
  if (!migration) return withEmptyModel(shell);
  if (!migration.designer)
    throw unreadable(
      migration.code?.path ?? migration.id,
      null,
      'it has no Designer, so the model after it is not known.',
      'Squash all the migrations, with no --from or --to.',
    );
  const repaired = (
    await repairDesigners(new ChainReader(new CachedReader(), provider).chainOf(here.snapshot, all), all, [
      at,
    ])
  ).get(migration.designer.path);
  return withModelOf(shell, repaired ? decode(repaired).text : await textOf(migration.designer));
}

function repairsIn(old: readonly MigrationSource[], provider: Provider): CarriedStatement[] {
  return old.flatMap(({ file, up }) =>
    up.flatMap((step) =>
      step.kind === 'Sql' && step.sql !== null && isRepair(step.sql, provider)
        ? {
            file: step.location.file ?? file,
            line: step.location.line,
            text: withoutPasswords(step.sql.trim()),
          }
        : [],
    ),
  );
}

/** The files of these migrations go, so they must be theirs alone. */
async function codesOf(
  { workspace, warnings }: Session,
  context: DbContext,
  going: readonly StoredMigration[],
  all: readonly StoredMigration[],
): Promise<OldCode[]> {
  const staying = new Set(filesOfMigrations(all.filter((migration) => !going.includes(migration))));
  const shared = filesOfMigrations(going).find((path) => staying.has(path));
  if (shared !== undefined)
    throw new EfcoreError(
      'hand-written',
      `${shared} has parts of a migration that would go, and of one that stays.`,
      'Give each of them a file of its own.',
      1,
    );
  const read = await Promise.all(
    going.map(async (migration) => ({
      id: migration.id,
      source: await sourceOf(migration),
      files: await Promise.all(
        codeFilesOf(migration).map(async (file) => ({ file: file.path, text: await textOf(file) })),
      ),
    })),
  );
  const helpers = [...closureOf(context.project)]
    .flatMap(workspace.codeOf)
    .flatMap(({ path, text }) => (/\bstatic\s|MigrationBuilder/.test(text) ? { file: path, text } : []));
  for (const { file, text } of read.flatMap(({ files }) => files))
    for (const { name, span } of await parseClasses(text, file)) {
      if (read.some(({ source }) => source.className === name)) continue;
      helpers.push({ file, text: text.slice(span.start, span.end) });
      warnings.add(`The class ${name} goes with ${file}. To keep it, move it to a file of its own first.`);
    }
  return Promise.all(read.map(({ id, source, files }) => oldCodeOf(id, source, files, helpers)));
}

async function branchesToRebase(
  { workspace }: Session,
  { history, timeline, branch }: BranchMigrations,
): Promise<string[]> {
  const names: string[] = [];
  for (const other of history.branches) {
    const isCandidate =
      other !== branch &&
      !history.isLongLived(other.name) &&
      isActive(history, other, workspace.config.crossBranch.activeDays);
    if (isCandidate && (await timeline.ownMigrations(other)).length > 0) names.push(other.name);
  }
  return names.sort();
}

function warnOfMigrate({ workspace, warnings }: Session, { startupProject }: DbContext): void {
  const files = [...closureOf(startupProject)].flatMap(workspace.codeOf);
  const caller = files.find(
    ({ text }) =>
      text.includes('Migrate') && /\bDatabase\s*\??\.\s*Migrate(Async)?\s*\(/.test(codeOnly(text)),
  );
  if (caller)
    warnings.add(
      `${caller.path} calls Database.Migrate(), which would run the squash on existing databases and fail. Give --keep-id, or run efcore deploy before the app starts.`,
    );
}

export function planSquash(
  session: Session,
  context: DbContext,
  options: SquashOptions,
): Promise<SquashPlan> {
  const { workspace } = session;
  const { provider } = context;
  return withGitHistory(workspace, options.target, async (history) => {
    const onBranch = await branchMigrationsOf(workspace, history, context);
    const { branch, here } = onBranch;
    if (branch.name.startsWith(workspace.config.branches.feature))
      throw new EfcoreError(
        'refused',
        `${branch.name} is a feature branch, and a squash rewrites what others build on.`,
        "To make the branch's own migrations one, run efcore rebase-snapshot or efcore migration. Squash on the develop or a release branch.",
        1,
      );
    const all = [...here.migrations.values()];
    const [first, last] = rangeOf(all, context, options);
    if (provider === null)
      throw new EfcoreError(
        'bad-config',
        `The provider of ${context.name} was not detected.`,
        'Set database.provider in the config.',
      );
    if (!options.keepId) warnOfMigrate(session, context);

    const going = all.slice(first, last + 1);
    const replaced = going.map(({ id }) => id);
    const lastId = replaced.at(-1) ?? '';
    // The old names stay taken: a history table that has one must not take the squash for it.
    const names = await namespaceOf(workspace, context, onBranch, []);
    const name = options.keepId
      ? nameOfId(lastId)
      : options.name === undefined
        ? (await nameByPattern(names, 'Squash')).name
        : checkedName(options.name, names, '--name');
    const shell = here.snapshot ? await textOf(here.snapshot) : '';
    const old = await Promise.all(going.map(sourceOf));
    return {
      provider,
      replaced,
      old,
      codes: await codesOf(session, context, going, all),
      paths: filesOfMigrations(going),
      leftOut: repairsIn(old, provider),
      // With the time of the last one that it replaces, it sorts before every migration that follows those.
      id: lastId.slice(0, -nameOfId(lastId).length) + name,
      earlier: all.slice(0, first).map(({ id }) => id),
      last: all[first - 1]?.id,
      snapshot: await modelAfter(onBranch, all, first - 1, shell, provider),
      target: last === all.length - 1 ? null : await modelAfter(onBranch, all, last, shell, provider),
      branches: await branchesToRebase(session, onBranch),
    };
  });
}
