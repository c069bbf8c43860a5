import { existsSync, readdirSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { fileNameOf, folderOf, joinPath } from '../base/paths.js';
import { decode, sameText } from '../base/text.js';
import type { DbContext } from './context.js';
import { readBytes } from './files.js';
import { isJsonObject, parseJsonObject } from './json.js';

export interface Connection {
  /** Null when the app's own code computes it. */
  readonly value: string | null;
  /** Where it was found, in words for the user. */
  readonly source: string;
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

/** .NET flattens nested objects to `A:B` keys and ignores their case, so a file may spell a key either way. */
export function flatten(value: unknown, key = ''): [key: string, value: string][] {
  if (typeof value === 'string') return [[key, value]];
  const entries = isJsonObject(value) || Array.isArray(value) ? Object.entries(value) : [];
  return entries.flatMap(([name, inner]) => flatten(inner, key === '' ? name : `${key}:${name}`));
}

function userSecretsFile(id: string, env: NodeJS.ProcessEnv): string {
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

/** Finds a context's connection string. The first source that has a value wins. */
export function resolveConnection({
  root,
  context,
  option,
  environment,
  env,
}: ConnectionRequest): Connection {
  if (option !== undefined) return { value: option, source: '--connection', hides: null };
  const key = `ConnectionStrings:${context.connectionStringName}`;
  const variable = Object.keys(env).find(
    (name) => sameText(name.replaceAll('__', ':'), key) && env[name]?.trim(),
  );
  if (variable !== undefined)
    return { value: env[variable] ?? '', source: `environment variable ${variable}`, hides: null };

  const { folder, userSecretsId } = context.startupProject;
  const inApp = (name: string): { source: string; file: string } => {
    const source = spelling(root, joinPath(folder, name));
    return { source, file: join(root, source) };
  };
  const valueIn = ({ source, file }: { source: string; file: string }): string | undefined => {
    const bytes = readBytes(file, source);
    const settings = bytes ? flatten(parseJsonObject(decode(bytes).text, source)) : [];
    const value = settings.findLast(([name]) => sameText(name, key))?.[1];
    return value?.trim() ? value : undefined;
  };
  const ofEnvironment = inApp(`appsettings.${environment}.json`);
  const personal = [
    inApp(context.settingsFile),
    ...(userSecretsId === null
      ? []
      : [{ source: 'user secrets', file: userSecretsFile(userSecretsId, env) }]),
  ];
  for (const candidate of [...personal, ofEnvironment, inApp('appsettings.json')]) {
    const value = valueIn(candidate);
    if (value === undefined) continue;
    const mayHide = personal.includes(candidate) && !sameText(environment, DEFAULT_ENVIRONMENT);
    const hidden = mayHide ? (valueIn(ofEnvironment) ?? value) : value;
    return { value, source: candidate.source, hides: hidden === value ? null : ofEnvironment.source };
  }
  return { value: context.fixedConnection, source: OWN_CODE, hides: null };
}
