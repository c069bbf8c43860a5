/** Comparing connection strings, which providers respell and strip of their passwords. */
import { isAbsolute, join } from 'node:path';
import { formatConnectionString, parseConnectionString } from '../base/connection-string.js';
import type { ConnectionPart } from '../base/connection-string.js';
import { EfcoreError } from '../base/errors.js';
import { hasSecret, isSecretKey } from '../base/secrets.js';
import type { Database } from '../database/database.js';
import { databaseOf } from '../database/open.js';
import type { AppAnswer } from '../dotnet/ef.js';
import { dialectOf, providersWith } from '../sql/providers.js';
import type { Provider } from '../sql/providers.js';

/** Null for a provider that efcore has no dialect for. */
export function providerOf({ providerName }: Pick<AppAnswer, 'providerName'>): Provider | null {
  return providersWith(({ assembly }) => assembly.test(providerName))[0] ?? null;
}

/** Null for a text that is no connection string of this provider's, as most settings are. */
export function databaseIn(provider: Provider | null, text: string, folder: string): Database | null {
  try {
    return provider && text.includes('=') ? databaseOf(provider, text, folder) : null;
  } catch (error) {
    if (error instanceof EfcoreError) return null;
    throw error;
  }
}

/** The app's connection string, or what `dotnet ef` tells of it. Null when it has none that lasts. */
export function ownConnection(answer: AppAnswer): string | null {
  const { connection, address } = answer;
  const provider = providerOf(answer);
  const { isFile } = dialectOf(provider);
  const parts = isFile
    ? [{ key: 'Data Source', value: address?.dataSource ?? '' }]
    : [
        { key: 'Server', value: address?.dataSource.replace(/^tcp:\/\//, '') ?? '' },
        { key: 'Database', value: address?.databaseName ?? '' },
      ];
  const text = address ? formatConnectionString(parts) : (connection ?? '');
  if (isFile) return databaseIn(provider, text, '') ? text : null;
  // One that names neither a server nor a user is a placeholder, although a provider may take it to mean localhost.
  const names = provider === null ? /./ : /host|server|source|addr|user|uid|security|trusted|authentication/i;
  const isNamed = ({ key, value }: ConnectionPart): boolean =>
    names.test(key) && !/^(allow|trust ?server)/i.test(key) && value !== '';
  return parseConnectionString(text).some(isNamed) ? text : null;
}

const valuesIn = (connection: string): string[] =>
  parseConnectionString(connection)
    .filter(({ key }) => !isSecretKey(key))
    .map(({ value }) => value.toLowerCase());

/** 2 when `text` could be just what the app was given, 1 when it only names the same database, and otherwise 0. */
export function likeness(text: string, answer: AppAnswer, folder: string): 0 | 1 | 2 {
  const own = ownConnection(answer);
  if (own === null || !text.includes('=')) return 0;
  if (text === own) return 2;
  const provider = providerOf(answer);
  const [theirs, ours] = [text, own].map((connection) => databaseIn(provider, connection, folder));
  const [values, ownValues] = [valuesIn(text), valuesIn(own)];
  const hasItsValues = values.length > 0 && values.every((value) => ownValues.includes(value));
  if (!theirs || !ours) {
    const hasTheAddress = ownValues.every((value) => value === '' || values.includes(value));
    return (answer.address ? hasTheAddress : hasItsValues && values.length >= Math.min(2, ownValues.length))
      ? 2
      : 0;
  }
  // For some providers dotnet ef leaves the port out.
  const lacksPort = answer.address !== null && !/[:,]\d+$/.test(answer.address.dataSource);
  const named = ({ identity }: Database): string => (lacksPort ? identity.replace(/:\d+ /, ' ') : identity);
  if (named(theirs) !== named(ours)) return 0;
  return hasItsValues || answer.address !== null || dialectOf(provider).isFile ? 2 : 1;
}

/** A data source keeps its password to itself, and our drivers need it. */
export function withSecretsOf(connection: string, setting: string | undefined): string {
  if (setting === undefined || hasSecret(connection) || !hasSecret(setting)) return connection;
  const secrets = parseConnectionString(setting).filter(({ key }) => isSecretKey(key));
  return formatConnectionString([...parseConnectionString(connection), ...secrets]);
}

/** The same connection to a file, from any folder. */
export function seenFrom(folder: string, connection: string): string {
  const parts = parseConnectionString(connection);
  const isRelative = ({ key, value }: (typeof parts)[number]): boolean =>
    /^(data ?source|filename)$/i.test(key) && !isAbsolute(value) && !/^(:memory:|file:|\|)/.test(value);
  return parts.some(isRelative)
    ? formatConnectionString(
        parts.map((part) => (isRelative(part) ? { key: part.key, value: join(folder, part.value) } : part)),
      )
    : connection;
}
