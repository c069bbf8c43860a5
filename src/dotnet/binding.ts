import { EfcoreError } from '../base/errors.js';
import { asConnection, asConnections, redact } from '../base/secrets.js';
import type { Connection } from '../workspace/connection.js';
import type { DbContext } from '../workspace/context.js';

/** A context, and all that the app is given when it makes it. */
export interface Binding {
  readonly context: DbContext;
  readonly environment: string;
  readonly args: readonly string[];
  /** Null takes an inherited one away. */
  readonly variables: Readonly<Record<string, string | null>>;
  readonly connection: Pick<Connection, 'value' | 'source'>;
  /** Whether that connection is put in the place of the context's own. */
  readonly redirects: boolean;
}

const settingOf = (variable: string): string => variable.replaceAll(':', '__').toLowerCase();

export function appVariables({ variables, environment }: Binding): Record<string, string | null> {
  const own = { ...variables, ASPNETCORE_ENVIRONMENT: environment, DOTNET_ENVIRONMENT: environment };
  const values = new Map(Object.entries<string | null>(own).map(([name, value]) => [settingOf(name), value]));
  // .NET's settings ignore case in these names, so another spelling that we inherited could win over ours.
  const names = [
    ...Object.keys(own),
    ...Object.keys(process.env).filter((name) => values.has(settingOf(name))),
  ];
  return Object.fromEntries(names.map((name) => [name, values.get(settingOf(name)) ?? null]));
}

/** The same, as a process takes them. */
export function appEnvironment(binding: Binding): Record<string, string | undefined> {
  return Object.fromEntries(
    Object.entries(appVariables(binding)).map(([name, value]) => [name, value ?? undefined]),
  );
}

/** Hides every password that the app was given, and those of `connections`. */
export function redactFor(binding: Binding, text: string, connections: readonly string[] = []): string {
  const { connection, variables, args } = binding;
  const given = Object.entries({ ...process.env, ...variables }).map(([name, value]) =>
    asConnection(name, value ?? ''),
  );
  return redact(text, [connection.value ?? '', ...given, ...asConnections(args), ...connections]);
}

const START_SECONDS = 60;

/** How long the app may take to make a context. */
export function startLimitMs(): number {
  const seconds = Number(process.env.EFCORE_APP_TIMEOUT || START_SECONDS);
  if (seconds > 0 && seconds <= 86_400) return seconds * 1000;
  throw new EfcoreError(
    'bad-option',
    'EFCORE_APP_TIMEOUT must be a number of seconds, up to 86400.',
    `Correct it, or take it away for the usual ${START_SECONDS}.`,
  );
}
