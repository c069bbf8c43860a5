import { chmodSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { formerIds } from '../analysis/squash/catch-up.js';
import { unique } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import { relativePath } from '../base/paths.js';
import { withPrivateFolder } from '../base/programs.js';
import { skippedBy } from '../branches/skipped-migrations.js';
import type { ScriptOptions } from '../contract/options.js';
import type { ToolEf } from '../dotnet/tool-ef.js';
import { dialectOf } from '../sql/providers.js';
import { scriptOf } from '../sql/script.js';
import { summaryOf } from '../workspace/context.js';
import type { ContextSummary, DbContext } from '../workspace/context.js';
import { readBytes } from '../workspace/files.js';
import { versionOf } from '../workspace/version.js';
import { writeAll } from '../workspace/write-files.js';
import { backUpFiles } from './backups.js';
import { rangesOf } from './dry-run.js';
import { askApp } from './ask-app.js';
import { guardScript } from './hazards/guard-script.js';
import { describeHazard, unaverted } from './hazards/hazard.js';
import type { Hazard } from './hazards/hazard.js';
import { resolveMigration, sourceMigrations } from './migration-state.js';
import { releaseOf } from './release.js';
import type { Release } from './release.js';
import { scriptPath } from './script-files.js';
import { scriptFor, squashHolding, statementsById } from './scripts.js';
import type { Session } from './session.js';
import { squashesOf } from './squashes.js';

export interface ContextScript extends ContextSummary {
  readonly file: string;
  readonly kind: 'idempotent' | 'plain' | 'bundle';
  /** The ids that it applies, or when `from` is after `to`, reverts. */
  readonly migrations: readonly string[];
  /** Older migrations that a database at `from` may lack, and which the range leaves out. */
  readonly skipped: readonly string[];
  /** What it would do that its migrations do not say. The file starts with these. */
  readonly hazards: readonly Hazard[];
}

/** A bundle runs EF Core's own SQL. */
function inBundle(hazard: Hazard): Hazard {
  const fix = 'A bundle cannot avert that. Use a script or efcore deploy.';
  return hazard.outcome === 'averted' ? { ...unaverted(hazard), fix } : hazard;
}

function noticeOf(hazards: readonly Hazard[]): string {
  const lines = hazards.map((hazard) =>
    hazard.outcome === 'averted'
      ? `Amended: ${describeHazard(hazard)}`
      : `WARNING: ${describeHazard(hazard)} ${hazard.fix}`,
  );
  return lines.map((line) => `-- ${line.replace(/\s+/g, ' ')}\n`).join('');
}

function bundleOf(ef: ToolEf): Promise<Buffer> {
  return withPrivateFolder(async (folder) => {
    const file = join(folder, 'efbundle.exe');
    await ef.bundle(file);
    return readFileSync(file);
  });
}

async function fileFor(
  { workspace, host }: Session,
  context: DbContext,
  options: ScriptOptions,
  range: string | null,
): Promise<string> {
  const { root } = workspace;
  if (options.file !== undefined) return relativePath(root, resolve(host.cwd ?? process.cwd(), options.file));
  const stem = range ?? `v${await versionOf(workspace, context)}`;
  const name = options.bundle
    ? `efbundle-${stem}${process.platform === 'win32' ? '.exe' : ''}`
    : `${stem}.sql`;
  return scriptPath(workspace, context, name);
}

async function warnOfSkipped(
  { workspace, warnings }: Session,
  context: DbContext,
  migrations: readonly string[],
  from: string,
): Promise<string[]> {
  try {
    const skipped = await skippedBy(workspace, context, migrations, from);
    const [oldest] = skipped;
    if (oldest === undefined) return [];
    const start = migrations[migrations.indexOf(oldest) - 1] ?? '0';
    warnings.add(
      `The range skips ${skipped.join(', ')}: older than ${from}, but merged after it, so a database may lack it. An idempotent script with --from ${start} covers both cases.`,
    );
    return skipped;
  } catch (error) {
    if (!(error instanceof EfcoreError)) throw error;
    warnings.add(`Whether the range skips an out-of-order migration was not checked. ${error.message}`);
    return [];
  }
}

/** The last migration up to which the last release had them all. */
function startOfRelease({ released }: Release, known: readonly string[], all: readonly string[]): string {
  const firstNew = all.findIndex((id) => !released.includes(id));
  const before = firstNew < 0 ? known : known.slice(0, known.indexOf(all[firstNew] ?? ''));
  return before.findLast((id) => released.includes(id)) ?? '0';
}

export async function writeContextScript(
  session: Session,
  selected: DbContext,
  options: ScriptOptions,
): Promise<ContextScript> {
  const { workspace, toolchain, warnings } = session;
  const { root, config } = workspace;
  const binding = await askApp(session, selected);
  const { context } = binding;
  const source = await sourceMigrations(session, context);
  const all =
    source.length > 0 && source.every(({ declared }) => declared)
      ? source.map(({ id }) => id)
      : await (await toolchain.ef(binding)).migrations();

  const isRange = options.from !== undefined || options.to !== undefined;
  const release = isRange || options.bundle ? null : await releaseOf(workspace, context);
  const squashes = squashesOf(session, context);
  const known = unique(
    all.flatMap((id) => [...squashes.filter((squash) => squash.id === id).flatMap(formerIds), id]),
  );
  const from = release
    ? startOfRelease(release, known, all)
    : resolveMigration(known, options.from ?? '0', context.name);
  const to = options.to === undefined ? (all.at(-1) ?? '0') : resolveMigration(all, options.to, context.name);
  const holder = squashHolding(squashes, from)?.squash.id;
  const [start, end] = [
    holder === undefined ? all.indexOf(from) + 1 : all.indexOf(holder),
    all.indexOf(to) + 1,
  ];
  const migrations = start <= end ? all.slice(start, end) : all.slice(end, start).reverse();
  if (start > end) warnings.add(`--from is after --to, so the script of ${context.name} is a rollback.`);
  const skipped =
    !release && holder === undefined && start > 0 && start <= end
      ? await warnOfSkipped(session, context, all, from)
      : [];

  let idempotent = config.scripts.idempotent && options.idempotent !== false && !options.bundle;
  const { guard, title } = dialectOf(context.provider);
  if (idempotent && !guard) {
    idempotent = false;
    warnings.add(
      `${title} has no idempotent scripts, because its SQL has no conditions. The plain script runs once, on a database that is at the script's start.`,
    );
  }
  const rows = release?.released ?? known.slice(0, known.indexOf(from) + 1);
  const guarded = await guardScript(session, binding, { rows, apply: start <= end ? migrations : [], known });
  const hazards = guarded.hazards.map((hazard) => (options.bundle ? inBundle(hazard) : hazard));
  for (const hazard of hazards) warnings.add(`${context.name}: ${describeHazard(hazard)} ${hazard.fix}`);
  const sql = async (): Promise<string> => {
    if (guarded.sql !== null && context.provider !== null) {
      const first = from === '0' && rows.length === 0 ? all.slice(0, 1) : [];
      return (
        scriptOf((await statementsById(session, binding, '0', first)).header, context.provider) + guarded.sql
      );
    }
    const again = migrations.filter((id) => release?.released.includes(id));
    // A plain script must not run again what the last release had, although a new migration sorts before that.
    if (!release || idempotent || again.length === 0)
      return scriptFor(session, binding, { all, from, to, idempotent });
    const parts: string[] = [];
    for (const { before, last } of rangesOf(all, release.migrations))
      parts.push(await scriptFor(session, binding, { all, from: before, to: last, idempotent }));
    return parts.join('');
  };
  const content = options.bundle
    ? await bundleOf(await toolchain.tool(binding))
    : Buffer.from((release ? `${release.stamp}\n` : '') + noticeOf(hazards) + (await sql()));
  const file = await fileFor(session, context, options, isRange ? `${from}-to-${to}` : null);

  const existing = readBytes(resolve(root, file), file);
  if (existing && !existing.equals(content) && !options.bundle) {
    // It may have been edited by hand.
    const isOutside = /^(\.\.\/|\/|[a-z]:)/i.test(file);
    const kept =
      config.backup.enabled && !isOutside
        ? await backUpFiles(session, { kind: 'script', reason: 'script', context }, [file])
        : null;
    warnings.add(`${file} was replaced${kept ? `; the old one is backup ${kept.id}` : ''}.`);
  }
  writeAll(root, new Map([[file, content]]));
  if (options.bundle) chmodSync(resolve(root, file), 0o755);
  return {
    ...summaryOf(context),
    file,
    kind: options.bundle ? 'bundle' : idempotent ? 'idempotent' : 'plain',
    migrations,
    skipped,
    hazards,
  };
}
