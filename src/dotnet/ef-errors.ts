import { EfcoreError } from '../base/errors.js';
import { tailOf } from '../base/programs.js';
import type { DbContext } from '../workspace/context.js';
import { DESIGN_PACKAGE } from '../workspace/projects.js';
import { startLimitMs } from './binding.js';
import type { Binding } from './binding.js';
import { efVersionOf } from './tools.js';

/** The lines that `--prefix-output` marks with a level. */
export function linesMarked(output: string, level: 'data' | 'error' | 'info' | 'warn'): string[] {
  const prefix = `${level}:`.padEnd(9);
  return output
    .split(/\r?\n/)
    .filter((line) => line.startsWith(prefix) || line === `${level}:`)
    .map((line) => line.slice(prefix.length));
}

/** What EF Core said as it failed, with no password in it. The last error is the exception's message. */
export interface EfFailure {
  readonly errors: readonly string[];
  readonly warnings: readonly string[];
  readonly whileStarting: boolean;
}

/** From the output of `dotnet ef`. */
export function failureIn(output: string): EfFailure {
  const errors = (output.match(/(?:^error:.*\r?\n?)+/gm) ?? []).map((block) =>
    linesMarked(block, 'error').join('\n').trim(),
  );
  return {
    errors: errors.length > 0 ? errors : [tailOf(output)],
    warnings: [output],
    whileStarting: /Unable to create (an? |an object)/.test(errors.at(-1) ?? ''),
  };
}

/** When the app's own start-up throws, EF Core only warns, and goes on without its services. */
export function startFailureIn(warnings: readonly string[]): string | null {
  return (
    /accessing the Microsoft\.Extensions\.Hosting services.*?Error: (.*)/.exec(warnings.join('\n'))?.[1] ??
    null
  );
}

/** EF Core logs its errors as they happen. The exception's message, and the SQL that failed, are the cause. */
function causeOf({ errors }: EfFailure): string {
  const last = errors.at(-1) ?? '';
  const statement = errors.slice(0, -1).findLast((error) => error.startsWith('Failed executing DbCommand'));
  return statement === undefined ? last : [last, ...statement.trim().split(/\r?\n/).slice(1, 9)].join('\n');
}

const UNREACHABLE =
  /unable to open database file|Failed to connect|Unable to connect|network-related|Connection refused|No such host|Name or service not known|Login failed|password authentication failed|Access denied for user|transient failure|file is not a database|ORA-(01017|12\d{3}|50201)/i;

const BAD_CONNECTION_STRING =
  /Format of the initialization string|keyword .* is not supported|Keyword not supported|Couldn't set |Option '.*' not supported/i;

/** EF Core's words for a model that no migration can catch up with. */
export const CHANGING_MODEL = 'changes each time it is built';

const startedFor = ({ designTimeProject: { file, folder } }: DbContext): string => file ?? folder;

const factoryFor = ({ name }: DbContext): string => `add an IDesignTimeDbContextFactory<${name}>`;

const lastWords = (output: string): string =>
  output.trim() === '' ? '' : ` Its last output:\n${tailOf(output)}`;

export function missingDesignPackage(context: DbContext): EfcoreError {
  const [startup, version] = [startedFor(context), efVersionOf(context.project)];
  return new EfcoreError(
    'missing-design-package',
    `${startup} does not reference ${DESIGN_PACKAGE}, which EF Core's tools need.`,
    `Add it:\ndotnet add "${startup}" package ${DESIGN_PACKAGE}${version === null ? '' : ` --version ${version}`}`,
  );
}

export function creationFailure(context: DbContext, cause: string): EfcoreError {
  return new EfcoreError(
    'context-creation-failed',
    `EF Core was unable to create the DbContext ${context.name} from ${startedFor(context)}: ${cause}`,
    `Register it there with AddDbContext, ${factoryFor(context)}, or set startupProject in the config to the app that registers it. Give what the app needs to start with --app-arg, or args and env in the config.`,
  );
}

export function appTimedOut({ context }: Binding, output: string): EfcoreError {
  return new EfcoreError(
    'app-timeout',
    `${startedFor(context)} had not made ${context.name} after ${startLimitMs() / 1000} seconds, so it was stopped. It may be waiting for input or for a service.${lastWords(output)}`,
    `Skip that work when EF.IsDesignTime is true, or ${factoryFor(context)}. If it is only slow, set EFCORE_APP_TIMEOUT to more seconds.`,
  );
}

export function appEnded(
  { context }: Binding,
  exitCode: number | string | null,
  output: string,
  whileStarting: boolean,
): EfcoreError {
  const cause = `the app's process ended (${typeof exitCode === 'number' ? 'exit code ' : ''}${exitCode ?? ''}).${lastWords(output.replace(/^\s+(at |--- ).*\r?\n?/gm, ''))}`;
  return whileStarting
    ? creationFailure(context, cause)
    : new EfcoreError(
        'ef-failed',
        `EF Core failed for ${context.name}: ${cause}`,
        'Put right what ends it, then run this again.',
      );
}

/** Turns a failure of EF Core into its cause and the fix. */
export function explainEfFailure(
  failure: EfFailure,
  { context, connection: { source } }: Binding,
): EfcoreError {
  const { name } = context;
  const cause = causeOf(failure);

  if (cause.includes(`doesn't reference ${DESIGN_PACKAGE}`)) return missingDesignPackage(context);
  if (failure.whileStarting && !BAD_CONNECTION_STRING.test(cause)) {
    const hosting = startFailureIn(failure.warnings);
    const inner = /The exception '([^]*)' was thrown/.exec(cause)?.[1];
    return creationFailure(
      context,
      hosting === null ? (inner ?? cause) : `the app failed to start: ${hosting}`,
    );
  }
  if (/no synchronous (store )?seed delegate/i.test(cause)) {
    return new EfcoreError(
      'seed-failed',
      `${name} has only UseAsyncSeeding, which dotnet ef cannot run. Its migrations are not at fault.`,
      'Add UseSeeding beside it, or run efcore doctor to see why the design-time host is not used.',
    );
  }
  if (cause.includes('PendingModelChangesWarning') && cause.includes(CHANGING_MODEL)) {
    return new EfcoreError(
      'pending-model-changes',
      `The model of ${name} ${CHANGING_MODEL}, so EF Core refuses to migrate. The usual cause is a seed row (HasData) or a default that takes the time, a new GUID or a random value.`,
      `Write that value out as a constant, then run:\nefcore migration --context ${context.type}`,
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
    `EF Core failed for ${name}: ${cause}`,
    'Put right what EF Core names, then run this again.',
  );
}
