import { sameText } from '../base/text.js';
import type { DbContext } from './context.js';
import { isDevelopment, settingsOf } from './settings.js';
import type { Setting } from './settings.js';

export interface Connection {
  /** Null when the app has none, or it is not known. */
  readonly value: string | null;
  /** Where it was found, in words for the user. */
  readonly source: string;
  /** The setting that holds it, where that is known. */
  readonly key: string | null;
  /** Whether it was given in order to replace the app's own. */
  readonly overrides: boolean;
  /** The settings of the chosen environment hold another value, which this one hides. */
  readonly hides: string | null;
}

export interface ConnectionRequest {
  readonly root: string;
  readonly context: DbContext;
  readonly option: string | undefined;
  readonly environment: string;
  readonly env: NodeJS.ProcessEnv;
}

export const OWN_CODE = "the app's own code";
export const DEFAULT_ENVIRONMENT = 'Development';

export function environmentOf(option: string | undefined, env: NodeJS.ProcessEnv): string {
  return option || env.ASPNETCORE_ENVIRONMENT || env.DOTNET_ENVIRONMENT || DEFAULT_ENVIRONMENT;
}

/** Whether a setting is one that a person gave in order to replace the app's. */
export const isOverride = ({ layer }: Setting): boolean =>
  layer === 'variable' || layer === 'config' || layer === 'local';

export function connectionIn(
  setting: Setting,
  settings: readonly Setting[],
  environment: string,
): Connection {
  const { key, value, source, layer } = setting;
  const mayHide = (layer === 'local' || layer === 'config') && !isDevelopment(environment);
  const other = settings.find((found) => found.layer === 'environment' && sameText(found.key, key));
  return {
    value,
    source,
    key,
    overrides: isOverride(setting),
    hides: mayHide && other && other.value !== value ? other.source : null,
  };
}

export function describeSource({ source, overrides }: Pick<Connection, 'source' | 'overrides'>): string {
  return overrides ? `${source}, which overrides the app` : source;
}

export const givenConnection = (value: string, source: string): Connection & { readonly value: string } => ({
  value,
  source,
  key: null,
  overrides: true,
  hides: null,
});

/** Guesses a context's connection string from the text of its code and settings. Only the app knows. */
export function resolveConnection({
  root,
  context,
  option,
  environment,
  env,
}: ConnectionRequest): Connection {
  if (option !== undefined) return givenConnection(option, '--connection');
  const { settings, problem } = settingsOf(root, context, environment, env);
  const at = settings.findIndex(({ key }) => sameText(key, context.connectionKey));
  if (problem && (at < 0 || at >= problem.after)) throw problem.error;
  const setting = settings[at];
  const isFixed = context.fixedConnection !== null && context.connectionKeyFrom !== 'config';
  return setting && (isOverride(setting) || !isFixed)
    ? connectionIn(setting, settings, environment)
    : { value: context.fixedConnection, source: OWN_CODE, key: null, overrides: false, hides: null };
}
