import { EfcoreError } from '../../base/errors.js';
import { joinPath, shownPath } from '../../base/paths.js';
import { plural, sameText } from '../../base/text.js';
import { describeDatabase, placeOf } from '../../deployment/context-database.js';
import type { ContextDatabase } from '../../deployment/context-database.js';
import { askApp } from '../../deployment/ask-app.js';
import { guessDatabase } from '../../deployment/guess-database.js';
import { readState } from '../../deployment/migration-state.js';
import type { Session } from '../../deployment/session.js';
import { qualifiedName } from '../../model/model.js';
import { CONFIG_FILE } from '../../workspace/config.js';
import { isSameContext, summaryOf } from '../../workspace/context.js';
import type { ContextSummary, DbContext } from '../../workspace/context.js';
import { discover } from '../../workspace/discover.js';
import { textReader } from '../../workspace/files.js';
import { filesOf } from '../../workspace/workspace.js';
import { fine, problem, warning } from './diagnosis.js';
import type { Diagnosis } from './diagnosis.js';

/** Null is not known, or for the app's connection, none. */
export interface ContextFacts {
  /** One of efcore's providers, or else EF Core's name for it. */
  readonly provider: string | null;
  /** The setting that holds the connection, and where that was found. */
  readonly setting: string | null;
  readonly source: string | null;
  readonly server: string | null;
  readonly database: string | null;
  readonly historyTable: string | null;
}

export interface ExaminedContext extends ContextSummary {
  /** From the text of the code, the settings files and the config. */
  readonly read: ContextFacts;
  /** Null when the app could not be asked. */
  readonly app: ContextFacts | null;
  readonly differences: readonly (keyof ContextFacts)[];
}

export interface Examination {
  readonly context: DbContext;
  readonly examined: ExaminedContext;
  readonly db: ContextDatabase | null;
  readonly checks: readonly Diagnosis[];
}

const UNKNOWN: ContextFacts = {
  provider: null,
  setting: null,
  source: null,
  server: null,
  database: null,
  historyTable: null,
};

function factsOf(db: ContextDatabase): ContextFacts {
  const { context, answer, connection, historyTable } = db;
  return {
    provider: context.provider ?? (answer instanceof EfcoreError ? null : answer.providerName),
    setting: connection.key,
    source: connection.value === null ? null : connection.source,
    ...placeOf(db),
    historyTable: historyTable && qualifiedName(historyTable),
  };
}

function readFacts(session: Session, context: DbContext, given: string | undefined): ContextFacts {
  try {
    const unasked = new EfcoreError('bad-connection', 'This is a guess.', '');
    return factsOf(guessDatabase({ ...session, warnings: new Set() }, context, given, unasked));
  } catch (error) {
    if (!(error instanceof EfcoreError)) throw error;
    // The setting that the text leads to may be another program's, with another provider.
    return {
      ...UNKNOWN,
      provider: context.provider,
      historyTable: context.historyTable && qualifiedName(context.historyTable),
    };
  }
}

/** A config from an earlier `init` keeps the startup project that was detected then. */
async function withDetectedStartup(
  { workspace }: Session,
  context: DbContext,
  found: Diagnosis,
): Promise<Diagnosis> {
  const { root, home } = workspace;
  const file = joinPath(home, CONFIG_FILE);
  const read = textReader(root);
  const { contexts } = discover({
    home,
    files: await filesOf(workspace),
    read: (path, max) => (path === file ? null : read(path, max)),
  });
  const detected = contexts.find((other) => isSameContext(other, context))?.startupProject.folder;
  if (detected === undefined || detected === context.startupProject.folder) return found;
  const next = `${file} has ${shownPath(context.startupProject.folder)} start it, where efcore would pick ${shownPath(detected)}: try without that startupProject. Otherwise: ${found.next ?? ''}`;
  return { ...found, next };
}

function checkApp({ answer, context }: ContextDatabase): Diagnosis {
  const about = { name: 'app', context: context.type } as const;
  const { designTimeProject } = context;
  if (answer instanceof EfcoreError) return problem(about, answer);
  const made = `${designTimeProject.name} makes ${context.name} through ${answer.byFactory ? 'a design-time factory' : 'its own services or constructor'}.`;
  if (answer.address)
    return warning(
      about,
      `${made} dotnet ef was asked, and not the design-time host.`,
      'Put right what the warning below names.',
    );
  return answer.constructorStopped
    ? warning(
        about,
        `${made} Its constructor changes the database, so efcore ends it there. dotnet ef does not.`,
        'Move that call to where the app starts.',
      )
    : fine(about, made);
}

async function checkConnection(session: Session, db: ContextDatabase): Promise<Diagnosis> {
  const about = { name: 'connection', context: db.context.type } as const;
  try {
    const { exists, pending, fallback, locked } = await readState(session, db);
    const name = describeDatabase(db);
    if (locked)
      return warning(
        about,
        `${name} has a row in __EFMigrationsLock.`,
        'When no update is running, run: efcore deploy --clear-lock',
      );
    if (exists === false) return fine(about, `${name} does not exist yet; efcore deploy creates it.`);
    return fine(
      about,
      `${name} answers${fallback === null ? '' : ' through the app'}, with ${plural(pending.length, 'migration')} pending.`,
    );
  } catch (error) {
    return problem(about, error);
  }
}

export async function examineContext(
  session: Session,
  context: DbContext,
  given: string | undefined,
): Promise<Examination> {
  const read = readFacts(session, context, given);
  let db: ContextDatabase;
  try {
    db = await askApp(session, context, given);
  } catch (error) {
    const found = await withDetectedStartup(
      session,
      context,
      problem({ name: 'app', context: context.type }, error),
    );
    return {
      context,
      examined: { ...summaryOf(context), read, app: null, differences: [] },
      db: null,
      checks: [found],
    };
  }
  const app = factsOf(db);
  const differences = (Object.keys(app) as (keyof ContextFacts)[]).filter((key) =>
    key === 'setting' ? !sameText(app[key] ?? '', read[key] ?? '') : app[key] !== read[key],
  );
  return {
    context,
    examined: { ...summaryOf(db.context), read, app, differences },
    db,
    checks: [checkApp(db), await checkConnection(session, db)],
  };
}
