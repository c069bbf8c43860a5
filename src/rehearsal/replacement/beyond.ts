/** SQL that would reach out of a throw-away database. */
import { sqlCode } from '../../sql/code.js';
import { dialectOf } from '../../sql/providers.js';
import type { Provider } from '../../sql/providers.js';

const OF_THE_SERVER =
  /\b(?:(?:CREATE|ALTER|DROP)\s+(?:OR\s+REPLACE\s+)?(?:ROLE|USER|LOGIN|GROUP|TABLESPACE|SYSTEM|SUBSCRIPTION)\s|(?:CREATE|DROP)\s+DATABASE\b|SET\s+(?:GLOBAL|PERSIST)\b|INTO\s+(?:OUT|DUMP)FILE\b|VACUUM\s+INTO\b|dblink\w*\s*\(|(?:cron\.\w+|pg_(?:terminate_backend|create_\w+_slot))\s*\(|xp_cmdshell\b|COPY\s[^;]*\b(?:TO|PROGRAM)\b)|(?:^|;)\s*(?:ATTACH|USE)\s/im;

/** The first words that do, or null. `database` is the name of the real one, which SQL can change by naming it. */
export function reachBeyond(sql: string, provider: Provider, database: string): string | null {
  // A body may stand in a literal, so one is read too where the statement could run it.
  const text = /\b(DO|EXEC(UTE)?|PREPARE)\b/i.test(sqlCode(sql, provider)) ? sql : sqlCode(sql, provider);
  const found = OF_THE_SERVER.exec(text)?.[0];
  if (found !== undefined || dialectOf(provider).isFile || database === '')
    return found?.replace(/^;/, '').trim() ?? null;
  const name = String.raw`["\x60[]?${database.replace(/[^\p{L}\p{N}_]/gu, '.')}["\x60\]]?`;
  const uses = [String.raw`\bDATABASE\s+${name}(?![\p{L}\p{N}_])`];
  // Where a schema comes between, only a name of three parts has a database in it.
  const rest = dialectOf(provider).defaultSchema === null ? '' : String.raw`[^\s.(),;]*\.`;
  uses.push(String.raw`(?<![\p{L}\p{N}_."\x60[])${name}\.${rest}`);
  return new RegExp(uses.join('|'), 'iu').exec(sql)?.[0] ?? null;
}
