import { join } from 'node:path';
import { uniqueBy } from '../base/collections.js';
import { sameText } from '../base/text.js';
import type { Binding } from '../dotnet/binding.js';
import { dialectOf } from '../sql/providers.js';
import { isOverride, OWN_CODE } from '../workspace/connection.js';
import { runningProject } from '../workspace/context.js';
import type { DbContext } from '../workspace/context.js';
import { chooseEnvironment, lookUpEnvironment } from '../workspace/environments.js';
import type { Environment } from '../workspace/environments.js';
import { isConnectionStringKey, keyOfVariable, settingsOf, variableOfKey } from '../workspace/settings.js';
import type { Setting, Settings } from '../workspace/settings.js';
import { seenFrom } from './same-connection.js';
import type { Session } from './session.js';

/** How a context's app is started when no connection is put in the place of its own. */
export interface AppSetup extends Settings {
  readonly binding: Binding;
  readonly environment: Environment;
  /** Where it runs, and so where its own relative paths start. */
  readonly folder: string;
  /** A relative path that a person gives starts in the app's folder, also when a library makes the context. */
  readonly fromApp: (connection: string) => string;
  /** For each connection, the variable or the line of appsettings.Local.json that wins. */
  readonly overrides: readonly Setting[];
}

export function appSetupOf({ workspace, options }: Session, context: DbContext): AppSetup {
  const { root } = workspace;
  const { launch, startupProject, connectionKey, provider } = context;
  const chosen = lookUpEnvironment(workspace, context, chooseEnvironment(options, launch, process.env));
  const environment = chosen.name;
  const running = runningProject(context);
  const fromApp = (connection: string): string =>
    dialectOf(provider).isFile && running !== startupProject
      ? seenFrom(join(root, startupProject.folder), connection)
      : connection;

  const { settings, personal, problem } = settingsOf(root, context, environment, process.env);
  const isConnection = (key: string): boolean => isConnectionStringKey(key) || sameText(key, connectionKey);
  const winners = uniqueBy(settings, ({ key }) => key.toLowerCase());
  const overrides = winners
    .filter((setting) => isOverride(setting) && isConnection(setting.key))
    .map((setting) => ({ ...setting, value: fromApp(setting.value) }));
  // CI services set a variable with no value to an empty one, which would hide the app's own.
  const blank = Object.keys(process.env).filter(
    (name) => isConnection(keyOfVariable(name)) && !process.env[name]?.trim(),
  );
  // The app gets every override, and picks the one that it reads, so that nobody has to guess which that is.
  const variables = {
    ...Object.fromEntries(blank.map((name) => [name, null])),
    ...launch.env,
    ...Object.fromEntries(overrides.map(({ key, value }) => [variableOfKey(key), value])),
  };
  // A single value may come from a program that is not typed.
  const given = [options.appArg ?? []].flat();
  return {
    settings,
    personal,
    problem,
    environment: chosen,
    overrides,
    fromApp,
    folder: join(root, running.folder),
    binding: {
      context,
      environment,
      args: given.length > 0 ? given : launch.args,
      variables,
      connection: { value: null, source: OWN_CODE },
      redirects: false,
    },
  };
}
