import { EfcoreError } from '../base/errors.js';
import { tailOf } from '../base/programs.js';
import type { DbContext } from '../workspace/context.js';
import { DESIGN_PACKAGE } from '../workspace/projects.js';
import { efVersionOf } from './tools.js';

/** The lines that `--prefix-output` marks with a level. */
export function linesMarked(output: string, level: 'data' | 'error' | 'info' | 'warn'): string[] {
  const prefix = `${level}:`.padEnd(9);
  return output
    .split(/\r?\n/)
    .filter((line) => line.startsWith(prefix) || line === `${level}:`)
    .map((line) => line.slice(prefix.length));
}

/** EF Core logs its errors as they happen, and ends with the exception's message. That, and the SQL that failed, are the cause. */
function causeOf(output: string): string {
  const errors = (output.match(/(?:^error:.*\r?\n?)+/gm) ?? []).map((block) =>
    linesMarked(block, 'error').join('\n').trim(),
  );
  const last = errors.at(-1) ?? tailOf(output);
  const statement = errors.slice(0, -1).findLast((error) => error.startsWith('Failed executing DbCommand'));
  return statement === undefined ? last : [last, ...statement.split('\n').slice(1, 9)].join('\n');
}

const UNREACHABLE =
  /unable to open database file|Failed to connect|Unable to connect|network-related|Connection refused|No such host|Name or service not known|Login failed|password authentication failed|Access denied for user|transient failure|file is not a database/i;

const BAD_CONNECTION_STRING =
  /Format of the initialization string|keyword .* is not supported|Keyword not supported|Couldn't set |Option '.*' not supported/i;

/** Turns a failed run of `dotnet ef` into its cause and the fix. `output` has had its passwords removed. */
export function explainEfFailure(output: string, context: DbContext, source: string): EfcoreError {
  const { name, designTimeProject, project } = context;
  const startup = designTimeProject.file ?? designTimeProject.folder;
  const cause = causeOf(output);

  if (cause.includes(`doesn't reference ${DESIGN_PACKAGE}`)) {
    const version = efVersionOf(project);
    return new EfcoreError(
      'missing-design-package',
      `${startup} does not reference ${DESIGN_PACKAGE}, which dotnet ef needs.`,
      `Add it:\ndotnet add "${startup}" package ${DESIGN_PACKAGE}${version === null ? '' : ` --version ${version}`}`,
    );
  }
  if (/Unable to create (an? |an object)/.test(cause)) {
    // When the app's own start-up throws, EF Core only warns, then fails for want of the services.
    const hosting = /accessing the Microsoft\.Extensions\.Hosting services.*?Error: (.*)/.exec(output)?.[1];
    const inner = /The exception '([^]*)' was thrown/.exec(cause)?.[1];
    return new EfcoreError(
      'context-creation-failed',
      `dotnet ef was unable to create the DbContext ${name} from ${startup}: ${hosting === undefined ? (inner ?? cause) : `the app failed to start: ${hosting}`}`,
      `Register it there with AddDbContext, add an IDesignTimeDbContextFactory<${name}>, or set startupProject in the config to the app that registers it.`,
    );
  }
  if (cause.includes('PendingModelChangesWarning')) {
    return new EfcoreError(
      'pending-model-changes',
      `The model of ${name} has changes that are in no migration, so EF Core refuses to migrate.`,
      `Add a migration for them:\nefcore migration --context ${context.type}`,
    );
  }
  if (UNREACHABLE.test(cause) || BAD_CONNECTION_STRING.test(cause)) {
    return new EfcoreError(
      'database-unreachable',
      `The database of ${name} cannot be reached: ${cause}`,
      `Check that the server is running, and the connection string from ${source}.`,
    );
  }
  return new EfcoreError(
    'ef-failed',
    `dotnet ef failed for ${name}: ${cause}`,
    'Put right what EF Core names, then run this again.',
  );
}
