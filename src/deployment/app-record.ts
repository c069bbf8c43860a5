/** What the app last said, kept while its inputs are unchanged. It holds no password. */
import { getOrAdd } from '../base/collections.js';
import { asConnection, asConnections, hasSecret, redact, withoutSecrets } from '../base/secrets.js';
import type { Binding } from '../dotnet/binding.js';
import type { AppAnswer } from '../dotnet/ef.js';
import { STRING_LITERAL, withoutComments } from '../model/csharp/lexical.js';
import { stringValue } from '../model/csharp/literals.js';
import { codeOfApp, inputsOfApp, stateOfFile } from '../workspace/app-inputs.js';
import type { DbContext } from '../workspace/context.js';
import { settingsInFile } from '../workspace/settings.js';
import type { Workspace } from '../workspace/workspace.js';
import type { AppSetup } from './app-setup.js';
import { likeness, providerOf, withSecretsOf } from './same-connection.js';
import type { Session } from './session.js';

interface AppRecord {
  readonly inputs: string;
  /** Those of `answer.files`. */
  readonly states: readonly string[];
  /** With only the settings that hold its connection, and those and the connection without their passwords. */
  readonly answer: AppAnswer;
  readonly hadSecret: boolean;
}

const inputs = new WeakMap<Workspace, Map<DbContext, string>>();

function inputsOf(workspace: Workspace, context: DbContext): string {
  const known = inputs.get(workspace) ?? new Map<DbContext, string>();
  inputs.set(workspace, known);
  return getOrAdd(known, context, () => inputsOfApp(workspace, context, process.env));
}

function keyOf(
  { workspace, options }: Session,
  { context, environment, args, variables, connection, redirects }: Binding,
): unknown[] {
  const { qualifiedName, project, designTimeProject, startupProject, launch } = context;
  const plain = (value: string): string => redact(value);
  return [
    'app',
    workspace.root,
    [qualifiedName, project.folder, designTimeProject.folder, startupProject.folder, environment],
    [
      options.framework ?? launch.framework,
      options.configuration ?? launch.configuration,
      !process.env.EFCORE_NO_HOST,
    ],
    asConnections(args).map(plain),
    Object.entries(variables).map(([name, value]) => [name, value && plain(asConnection(name, value))]),
    redirects && plain(connection.value ?? ''),
  ];
}

export function recordAnswer(
  session: Session,
  { folder }: AppSetup,
  binding: Binding,
  answer: AppAnswer,
): void {
  const { workspace, toolchain } = session;
  const { connection, settings, files, startFailure } = answer;
  // Another provider has its own words for a password, and needs the app for every question anyway.
  const isReadable = providerOf(answer) !== null && !connection?.includes('://');
  if (!isReadable || toolchain.usesLastBuild || startFailure !== null) return;
  const record: AppRecord = {
    inputs: inputsOf(workspace, binding.context),
    states: files.map(stateOfFile),
    hadSecret: hasSecret(connection ?? ''),
    answer: {
      ...answer,
      connection: connection && (hasSecret(connection) ? withoutSecrets(connection) : connection),
      settings: settings
        .filter(({ value }) => likeness(value, answer, folder) > 0)
        .map((setting) => ({
          ...setting,
          value: hasSecret(setting.value) ? withoutSecrets(setting.value) : setting.value,
        })),
    },
  };
  workspace.cache.set(keyOf(session, binding), record);
}

function valuesIn(file: string): string[] {
  try {
    return settingsInFile(file, file).map(([, value]) => value);
  } catch {
    // It need not be JSON.
    return [];
  }
}

/** The strings that could be a connection with a password. */
function literalsIn(code: readonly string[]): string[] {
  return code
    .filter((text) => /(password|pwd)\s*=/i.test(text))
    .flatMap((text) => withoutComments(text).match(new RegExp(STRING_LITERAL, 'g')) ?? [])
    .flatMap((literal) => (literal.includes('=') ? stringValue(literal) : []));
}

/** Null also when the password is in a place that only the app can read. */
export function recallAnswer(session: Session, setup: AppSetup, binding: Binding): AppAnswer | null {
  const { workspace } = session;
  const now = inputsOf(workspace, binding.context);
  const record = workspace.cache.get(keyOf(session, binding)) as AppRecord | undefined;
  if (record?.inputs !== now) return null;
  const { answer, states, hadSecret } = record;
  if (answer.files.some((file, at) => stateOfFile(file) !== states[at])) return null;

  const given = [...Object.values(binding.variables), ...setup.settings.map(({ value }) => value)].map(
    (value) => value ?? '',
  );
  const whole = (value: string, file: string | null): string | undefined =>
    (file === null ? given : valuesIn(file)).find(
      (found) => hasSecret(found) && withoutSecrets(found) === value,
    );
  const settings = answer.settings.map((setting) => ({
    ...setting,
    value: whole(setting.value, setting.file) ?? setting.value,
  }));
  if (!hadSecret) return { ...answer, settings };
  const holds = (value: string): boolean => hasSecret(value) && likeness(value, answer, setup.folder) === 2;
  const holder =
    [...settings.map(({ value }) => value), ...given].find(holds) ??
    literalsIn(codeOfApp(workspace, binding.context)).find(holds);
  if (holder === undefined && !binding.redirects) return null;
  return { ...answer, settings, connection: withSecretsOf(answer.connection ?? '', holder) };
}
