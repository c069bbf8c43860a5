import { resolve } from 'node:path';
import { BackupStore } from '../backup/store.js';
import { unique } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import type { Host } from '../contract/host.js';
import type { ConnectionOptions, RestoreOptions } from '../contract/options.js';
import { Toolchain } from '../dotnet/toolchain.js';
import { chooseEnvironment } from '../workspace/environments.js';
import { DatabaseJournal } from '../workspace/database-journal.js';
import { Journal } from '../workspace/journal.js';
import { killedRewrite, unfinished } from '../workspace/killed-rewrite.js';
import { locate } from '../workspace/location.js';
import { openWorkspace } from '../workspace/workspace.js';
import type { Workspace } from '../workspace/workspace.js';

/** What one run of a database command works with. */
export interface Session {
  readonly workspace: Workspace;
  readonly host: Host;
  /** Those that say how to start the app. */
  readonly options: Pick<ConnectionOptions, 'environment' | 'appArg' | 'framework' | 'configuration'>;
  readonly log: (line: string) => void;
  readonly environment: string;
  readonly toolchain: Toolchain;
  readonly backups: BackupStore;
  readonly warnings: Set<string>;
}

export function backupStoreOf(workspace: Workspace): BackupStore {
  const { root, home, config } = workspace;
  const location = resolve(root, home, config.backup.location.replaceAll('\\', '/'));
  return new BackupStore(location, config.backup.retentionDays, () => namedByJournals(workspace));
}

/** The backups that `recover` needs. Null when a journal cannot be read, and so may name any. */
function namedByJournals(workspace: Workspace): string[] | null {
  const { journals, problems } = DatabaseJournal.list(workspace);
  const restoring = journals.flatMap(({ record }) => (JSON.parse(record.options) as RestoreOptions).id ?? []);
  return problems.length > 0
    ? null
    : [
        ...journals.flatMap(({ record }) => record.backup ?? []),
        ...restoring,
        ...(Journal.find(workspace)?.record.databases ?? []),
      ];
}

/** A variable that is not set leaves an option empty, which must not come to mean its default. */
function refuseEmpty(options: object): void {
  for (const [name, value] of Object.entries(options)) {
    if (typeof value !== 'string' || value.trim() !== '' || /^(appArg|description)$/.test(name)) continue;
    throw new EfcoreError(
      'bad-option',
      `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)} is empty.`,
      name === 'connection'
        ? "Give a connection string, or leave the option out to use the app's own."
        : 'Give it a value, or leave the option out.',
    );
  }
}

/** The one to report: that of the contexts where they agree on one, since the config may name it. */
function environmentIn({ contexts }: Workspace, options: ConnectionOptions): string {
  const usual = chooseEnvironment(options, { args: [], env: {} }, process.env).name;
  try {
    const names = unique(contexts.map(({ launch }) => chooseEnvironment(options, launch, process.env).name));
    return names.length === 1 ? (names[0] ?? usual) : usual;
  } catch {
    // It is reported if that context is used.
    return usual;
  }
}

export async function withSession<T extends object>(
  options: ConnectionOptions,
  host: Host,
  use: (session: Session) => Promise<T>,
  /** For the commands that only look, or that mend what a killed rewrite left. */
  { evenIfUnfinished = false } = {},
): Promise<T & { warnings: string[] }> {
  refuseEmpty(options);
  const killed = evenIfUnfinished ? null : killedRewrite(locate(host.cwd ?? process.cwd()));
  if (killed) throw unfinished(killed);
  const workspace = await openWorkspace(host.cwd ?? process.cwd());
  // The unreadable project may be the app, and without it another connection would be used.
  const problem = workspace.projects.find((project) => project.problem)?.problem;
  if (problem) throw problem;

  const { log = () => undefined } = host;
  const warnings = new Set(workspace.warnings);
  const session: Session = {
    workspace,
    host,
    options,
    log,
    environment: environmentIn(workspace, options),
    toolchain: Toolchain.of(workspace, options, log, (warning) => warnings.add(warning)),
    backups: backupStoreOf(workspace),
    warnings,
  };
  try {
    const result = await use(session);
    session.backups.prune();
    return { ...result, warnings: [...session.warnings] };
  } finally {
    await session.toolchain.close();
  }
}

export function needsYes(what: string): EfcoreError {
  return new EfcoreError(
    'needs-answer',
    `${what} There is no terminal to confirm it on.`,
    'Give --yes to go ahead.',
  );
}

/** Returns only when the user agrees to `what`, a sentence. */
export async function confirm({ host }: Session, yes: boolean | undefined, what: string): Promise<void> {
  if (yes) return;
  if (!host.confirm) throw needsYes(what);
  if (!(await host.confirm(`${what} Go ahead?`)))
    throw new EfcoreError('cancelled', 'Cancelled.', 'Nothing was changed.', 1);
}

/** Returns only when the user types the name of the database that is about to lose rows. */
export async function confirmTyping({ host }: Session, name: string, verb: string): Promise<void> {
  if ((await host.ask?.(`Type the database's name, ${name}, to ${verb} it`))?.trim() !== name)
    throw new EfcoreError('cancelled', `That is not ${name}.`, 'Nothing was changed.', 1);
}

export function positiveNumber(option: string, value: number | string | undefined, fallback: number): number {
  const number = Number(value ?? fallback);
  if (Number.isInteger(number) && number > 0 && number <= 1_000_000) return number;
  throw new EfcoreError(
    'bad-option',
    `${option} must be a whole number from 1 to 1000000.`,
    `For example: ${option} ${fallback}`,
  );
}
