import { uniqueBy } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import { sameText } from '../base/text.js';
import type { Host } from '../contract/host.js';
import type { ConnectionOptions, RecoverOptions } from '../contract/options.js';
import {
  choiceFor,
  commandOf,
  oneIncident,
  recoverChange,
  selectChanges,
} from '../deployment/recover-changes.js';
import type { Choice, RecoveredDatabase } from '../deployment/recover-changes.js';
import { withSession } from '../deployment/session.js';
import type { Session } from '../deployment/session.js';
import { recoverDatabases, recoverFiles } from '../rewrite/recovery.js';
import type { Interrupted } from '../rewrite/recovery.js';
import { environmentOf } from '../workspace/connection.js';
import { killedChanges } from '../workspace/database-journal.js';
import type { DatabaseJournal, DatabaseRecord } from '../workspace/database-journal.js';
import { Journal } from '../workspace/journal.js';
import type { JournalRecord } from '../workspace/journal.js';
import { locate } from '../workspace/location.js';
import { selectContexts } from '../workspace/select-contexts.js';

export interface RecoverResult {
  /** The command that was cut short, or null when there was none. */
  readonly interrupted: string | null;
  /** `set-aside` when HEAD has moved since, so that the old files no longer fit. */
  readonly action: 'none' | 'undone' | 'finished' | 'set-aside' | 'kept';
  /** The backup of the files or the database that were replaced, or of the files that were set aside. */
  readonly backup: string | null;
  /** Empty for a rewrite of migrations. */
  readonly databases: readonly RecoveredDatabase[];
  readonly warnings: readonly string[];
}

/** Runs the command of a journal with the options that it had. */
export type RunAgain = (
  command: JournalRecord['command'] | DatabaseRecord['command'],
  options: object,
  host: Host,
) => Promise<{ warnings: readonly string[] }>;

const NOTHING: RecoverResult = {
  interrupted: null,
  action: 'none',
  backup: null,
  databases: [],
  warnings: [],
};

async function recoverRewrite(
  found: Interrupted,
  options: RecoverOptions,
  host: Host,
  runAgain: RunAgain,
): Promise<RecoverResult> {
  const { journal, fits, finish, given, cwd, backup } = found;
  const { command } = journal.record;
  const { connection, scratch } = options;
  if (fits) await recoverDatabases(found, options, host);
  journal.close();
  const { warnings } = finish
    ? await runAgain(command, { ...given, connection, scratch }, { ...host, cwd })
    : { warnings: [] };
  const action = finish ? 'finished' : fits ? 'undone' : 'set-aside';
  return { interrupted: command, action, backup, databases: [], warnings };
}

interface Changes {
  readonly root: string;
  /** Newest first. */
  readonly journals: readonly DatabaseJournal[];
  readonly choice: Choice;
}

async function recoverChanges(
  { root, journals, choice }: Changes,
  options: RecoverOptions,
  host: Host,
  runAgain: RunAgain,
): Promise<RecoverResult> {
  const [databases, warnings, killed]: [RecoveredDatabase[], string[], DatabaseJournal[]] = [[], [], []];
  for (const journal of journals) {
    const { recovered, warnings: more } = await recoverChange(root, journal, choice, options, host);
    warnings.push(...more);
    if (!recovered) continue;
    databases.push(recovered);
    killed.push(journal);
  }
  // Of several on one database, the last is what the user wanted of it.
  const [last] = killed;
  if (!last) return NOTHING;
  if (choice === 'finish') {
    for (const journal of uniqueBy(killed, ({ record }) => record.options).slice(1)) journal.close();
    const { options: given, cwd } = commandOf(root, last.record, options);
    warnings.push(
      ...(await runAgain(last.record.command, { ...given, yes: true }, { ...host, cwd })).warnings,
    );
    for (const journal of killed) journal.close();
  }
  return {
    interrupted: last.record.command,
    action: ({ undo: 'undone', finish: 'finished', keep: 'kept' } as const)[choice],
    backup: databases[0]?.replaced ?? null,
    databases,
    warnings: warnings.filter((warning) => !warning.endsWith('efcore recover')),
  };
}

/** Whether `environment` and `context` leave a killed rewrite among what is meant. */
function meansRewrite({ workspace, host }: Session, { record }: Journal, options: RecoverOptions): boolean {
  const given = JSON.parse(record.options) as ConnectionOptions;
  const own = selectContexts(workspace, { context: given.context }, host);
  return (
    (options.environment === undefined ||
      sameText(options.environment, environmentOf(given.environment, process.env))) &&
    selectContexts(workspace, options, host).some((context) => own.includes(context))
  );
}

async function findKilled(session: Session, options: RecoverOptions): Promise<Interrupted | Changes | null> {
  const { workspace } = session;
  const selects = (options.context ?? options.project ?? options.environment) !== undefined;
  const rewrite = Journal.find(workspace);
  const selected = await selectChanges(session, options);
  const meansChanges = selected.length > 0 && (selects || options.connection !== undefined || options.keep);
  if (rewrite && !meansChanges && (!selects || meansRewrite(session, rewrite, options))) {
    if (!options.keep) return recoverFiles(session, options);
    throw new EfcoreError(
      'bad-option',
      `${rewrite.description} Its files cannot stay so.`,
      'Give --undo or --finish.',
    );
  }
  if (selected.length > 0) {
    const journals = await oneIncident(session, selected);
    return { root: workspace.root, journals, choice: await choiceFor(session, journals, options) };
  }
  const others = [...(rewrite ? [rewrite.description] : []), ...killedChanges(workspace)];
  if (others.length === 0) return null;
  throw new EfcoreError(
    'bad-option',
    `No command was cut short on what these options select.\n${others.join('\n')}`,
    'Leave out --connection, --environment and --context, or give those that it ran with.',
  );
}

/** Undoes a command that was killed, has it run to its end, or leaves its database as it is. */
export async function recover(
  options: RecoverOptions,
  host: Host,
  runAgain: RunAgain,
): Promise<RecoverResult> {
  const given = (['finish', 'undo', 'keep'] as const).filter((name) => options[name]);
  if (given.length > 1)
    throw new EfcoreError(
      'bad-option',
      `--${given.join(' and --')} exclude each other.`,
      'Give one of them.',
    );
  const { found } = await withSession(
    options,
    host,
    async (session) => ({ found: await findKilled(session, options) }),
    {
      evenIfUnfinished: true,
    },
  );
  if (!found) return NOTHING;
  const outcome = await ('journals' in found
    ? recoverChanges(found, options, host, runAgain)
    : recoverRewrite(found, options, host, runAgain));
  const left = killedChanges(locate(host.cwd ?? process.cwd()));
  return { ...outcome, warnings: [...new Set([...outcome.warnings, ...left])] };
}
