import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { unique } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import { fileNameOf, folderOf, joinPath } from '../base/paths.js';
import { dialectOf } from '../sql/providers.js';
import { textReader } from '../workspace/files.js';
import { parseJsonObject } from '../workspace/json.js';
import { flatten } from '../workspace/settings.js';
import type { ContextDatabase } from './context-database.js';
import { databaseIn } from './same-connection.js';
import type { Session } from './session.js';

const isProduction = (environment: string | undefined): boolean =>
  /^\s*prod(uction)?\s*$/i.test(environment ?? '');

const isProductionFile = (path: string): boolean =>
  /(^|[._-])prod(uction)?([._-].*)?\.json$/i.test(fileNameOf(path));

function refusal(command: string, cause: string): EfcoreError {
  return new EfcoreError(
    'refused',
    `${command} never runs against Production, and ${cause}.`,
    'Point it at a development database and environment. No option overrides this.',
    1,
  );
}

/** Any one of the three is enough: an option cannot talk a Production machine out of being one. */
export function refuseProductionEnvironment(command: string, option: string | undefined): void {
  const { ASPNETCORE_ENVIRONMENT, DOTNET_ENVIRONMENT } = process.env;
  for (const [name, value] of Object.entries({
    '--environment': option,
    ASPNETCORE_ENVIRONMENT,
    DOTNET_ENVIRONMENT,
  })) {
    if (isProduction(value)) throw refusal(command, `${name} is ${value ?? ''}`);
  }
}

/** Refuses a database that any project's Production settings name, however differently they spell it. */
export function refuseProductionDatabase(
  command: string,
  { workspace }: Session,
  { connection, database, context, environment }: ContextDatabase,
): void {
  const { root, home, projects } = workspace;
  if (isProduction(environment))
    throw refusal(command, `the environment of ${context.name} is ${environment}`);
  if (isProductionFile(connection.source))
    throw refusal(command, `the connection comes from ${connection.source}`);

  const folders = unique([home, ...projects.map(({ folder }) => folder)]).filter((folder) =>
    existsSync(join(root, folder)),
  );
  const files = folders.flatMap((folder) =>
    readdirSync(join(root, folder))
      .filter((name) => /settings/i.test(name) && isProductionFile(name))
      .map((name) => joinPath(folder, name)),
  );
  const isSame = (value: string, file: string): boolean => {
    if (value.trim() === connection.value?.trim() && !dialectOf(context.provider).isFile) return true;
    return (
      database !== null &&
      databaseIn(database.provider, value, join(root, folderOf(file)))?.identity === database.identity
    );
  };
  for (const file of files) {
    const settings = flatten(parseJsonObject(textReader(root)(file) ?? '', file));
    const [key] = settings.find(([, value]) => isSame(value, file)) ?? [];
    if (key !== undefined) throw refusal(command, `this is the database of ${key} in ${file}`);
  }
}
