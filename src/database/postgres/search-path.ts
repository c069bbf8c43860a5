import { quoteName, quoteText } from '../../sql/quoting.js';
import type { Keywords } from '../keywords.js';

const IN_OPTIONS = /(?:^|\s)(?:-c\s*|--)search[_-]path=((?:\\.|\S)+)/i;

/** From `Search Path`, `Options` or PGOPTIONS. `hasOtherOptions` says that `Options` sets more than the path. */
export function searchPathIn(
  keywords: Keywords,
  variable = '',
): { path: string | undefined; hasOtherOptions: boolean } {
  const options = keywords.get('Options') ?? '';
  return {
    path: keywords.get('Search Path') ?? IN_OPTIONS.exec(options || variable)?.[1]?.replace(/\\(.)/g, '$1'),
    hasOtherOptions: options.replace(IN_OPTIONS, '').trim() !== '',
  };
}

/** The schema that gets the tables, spelt as the server reads it. Null where every database has it. */
export function firstSchemaOf(path: string): string | null {
  const [, quoted, plain = ''] = /^\s*(?:"((?:[^"]|"")*)"|([^,\s]*))/.exec(path) ?? [];
  const name = quoted?.replaceAll('""', '"') ?? plain.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
  return /^(|\$user|public|pg_.*)$/.test(name) ? null : name;
}

/**
 * EF Core creates no schema that only the search path names. In a database that is in use, it is made only when the
 * path leads nowhere, since a new first schema would get the next tables and leave the others behind.
 */
export function creatingSchema(schema: string, isNew: boolean): string[] {
  const isMissing = isNew
    ? `NOT EXISTS (SELECT 1 FROM pg_namespace WHERE nspname = ${quoteText(schema)})`
    : 'current_schema() IS NULL';
  return [`DO ${quoteText(`BEGIN IF ${isMissing} THEN CREATE SCHEMA ${quoteName(schema)}; END IF; END`)}`];
}
