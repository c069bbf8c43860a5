/** The settings that an app is likely to see, read with no build. */
import { existsSync, readdirSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { EfcoreError } from '../base/errors.js';
import { fileNameOf, folderOf, joinPath } from '../base/paths.js';
import { decode, sameText } from '../base/text.js';
import type { DbContext } from './context.js';
import { readBytes } from './files.js';
import { isJsonObject, parseJsonObject } from './json.js';

export interface Setting {
  readonly key: string;
  readonly value: string;
  /** Where it was found, in words for the user. */
  readonly source: string;
  /** `config` is the `env` of a context in efcore's config, and `local` its `database.configFile`. */
  readonly layer: 'variable' | 'config' | 'local' | 'secrets' | 'environment' | 'shared';
}

export interface Settings {
  /** Of those with one key, the first wins. None is blank. */
  readonly settings: readonly Setting[];
  /** Outside Development, those of the personal file and the user secrets, which are then not among `settings`. */
  readonly personal: readonly Setting[];
  /** The first file that cannot be read, and how many settings come before it. */
  readonly problem: { readonly error: EfcoreError; readonly after: number } | null;
}

export const USER_SECRETS = 'user secrets';

export const isDevelopment = (environment: string): boolean => sameText(environment, 'Development');

/** As appsettings.Local.json is for Local, and db.prod.json for Production. */
function isFileOf(environment: string, path: string): boolean {
  const words = fileNameOf(path).split(/[._-]/).slice(0, -1);
  return words.some(
    (word) => sameText(word, environment) || (/^prod$/i.test(word) && /^production$/i.test(environment)),
  );
}

export const keyOfVariable = (name: string): string => name.replaceAll('__', ':');
export const variableOfKey = (key: string): string => key.replaceAll(':', '__');
export const isConnectionStringKey = (key: string): boolean => /^ConnectionStrings:/i.test(key);

/** .NET flattens nested objects to `A:B` keys and ignores their case, so a file may spell a key either way. */
export function flatten(value: unknown, key = ''): [key: string, value: string][] {
  if (typeof value === 'string') return [[key, value]];
  const entries = isJsonObject(value) || Array.isArray(value) ? Object.entries(value) : [];
  return entries.flatMap(([name, inner]) => flatten(inner, key === '' ? name : `${key}:${name}`));
}

export function settingsInFile(file: string, shownAs: string): [key: string, value: string][] {
  const bytes = readBytes(file, shownAs);
  return bytes ? flatten(parseJsonObject(decode(bytes).text, shownAs)).reverse() : [];
}

export function userSecretsFile(id: string, env: NodeJS.ProcessEnv): string {
  const folder = env.APPDATA
    ? join(env.APPDATA, 'Microsoft', 'UserSecrets')
    : join(env.HOME ?? homedir(), '.microsoft', 'usersecrets');
  return join(folder, id, 'secrets.json');
}

/** The path as it is spelt on disk, for a file that was named in another letter case. */
function spelling(root: string, path: string): string {
  const folder = join(root, folderOf(path));
  const names = existsSync(folder) ? readdirSync(folder) : [];
  const wanted = fileNameOf(path);
  return joinPath(
    folderOf(path),
    names.includes(wanted) ? wanted : (names.find((name) => sameText(name, wanted)) ?? wanted),
  );
}

function variablesOf({ launch }: DbContext, env: NodeJS.ProcessEnv): Setting[] {
  const listed = (variables: NodeJS.ProcessEnv, layer: 'variable' | 'config'): Setting[] =>
    Object.entries(variables).map(([name, value = '']) => ({
      key: keyOfVariable(name),
      value,
      source: layer === 'config' ? `${name} in the config's env` : `environment variable ${name}`,
      layer,
    }));
  const inherited = listed(env, 'variable');
  // The config is committed, so whoever deploys must be able to give another connection.
  return [
    ...inherited.filter(({ key }) => isConnectionStringKey(key)),
    ...listed(launch.env, 'config'),
    ...inherited,
  ];
}

export function settingsOf(
  root: string,
  context: DbContext,
  environment: string,
  env: NodeJS.ProcessEnv,
): Settings {
  const { folder, userSecretsId } = context.startupProject;
  const inApp = (
    name: string,
    layer: Setting['layer'],
  ): Omit<Setting, 'key' | 'value'> & { file: string } => {
    const source = spelling(root, joinPath(folder, name));
    return { source, layer, file: join(root, source) };
  };
  const files = [
    inApp(context.settingsFile, 'local'),
    ...(userSecretsId === null
      ? []
      : [{ source: USER_SECRETS, layer: 'secrets', file: userSecretsFile(userSecretsId, env) } as const]),
    inApp(`appsettings.${environment}.json`, 'environment'),
    inApp('appsettings.json', 'shared'),
  ];
  const isSet = ({ value }: Setting): boolean => value.trim() !== '';
  const settings = variablesOf(context, env).filter(isSet);
  let problem: Settings['problem'] = null;
  const personal: Setting[] = [];
  for (const { file, source, layer } of files) {
    const isPersonal = layer === 'secrets' || (layer === 'local' && !isFileOf(environment, source));
    try {
      (isPersonal && !isDevelopment(environment) ? personal : settings).push(
        ...settingsInFile(file, source)
          .map(([key, value]) => ({ key, value, source, layer }))
          .filter(isSet),
      );
    } catch (error) {
      if (!(error instanceof EfcoreError)) throw error;
      problem ??= { error, after: settings.length };
    }
  }
  return { settings, personal, problem };
}
