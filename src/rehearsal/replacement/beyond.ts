/** SQL that would reach out of a throw-away database. */
import { sqlCode } from '../../sql/code.js';
import { dialectOf } from '../../sql/providers.js';
import type { Provider } from '../../sql/providers.js';

const OF_THE_SERVER = new RegExp(
  [
    String.raw`\b(CREATE|ALTER|DROP)\s+(OR\s+REPLACE\s+)?(ROLE|USER|LOGIN|GROUP|TABLESPACE|SYSTEM|SUBSCRIPTION)(?=\s)`,
    String.raw`\b(CREATE|DROP)\s+DATABASE\b`,
    String.raw`\b(GRANT|REVOKE)(?=\s)(?![^;]*\bON\s+(?!\*\.))(?=[^;]*\b(TO|FROM)\b)`,
    String.raw`\bSET\s+(GLOBAL|PERSIST)\b`,
    String.raw`\b(INTO\s+(OUT|DUMP)FILE|VACUUM\s+INTO|xp_cmdshell)\b`,
    String.raw`\b(dblink\w*|cron\.\w+|pg_terminate_backend|pg_(create|drop)_\w+_slot)(?=\s*\()`,
    String.raw`(?<=(^|;)\s*)(COPY(?=\s[^;]*\b(TO|PROGRAM)\b)|(ATTACH|USE)(?=\s)(?!\s+(PARTITION|INDEX|KEY)\b))`,
  ].join('|'),
  'im',
);

function naming(sql: string, provider: Provider, database: string): string | undefined {
  const { isFile, defaultSchema } = dialectOf(provider);
  if (isFile || database === '') return undefined;
  const name = String.raw`["\x60[]?${database.replace(/[^\p{L}\p{N}_]/gu, '.')}["\x60\]]?`;
  // Where a schema comes between, only a name of three parts has a database in it.
  const rest = defaultSchema === null ? '' : String.raw`[^\s.(),;]*\.`;
  const uses = String.raw`\bDATABASE\s+${name}(?![\p{L}\p{N}_])|(?<![\p{L}\p{N}_.@"\x60[])${name}\.${rest}`;
  return new RegExp(uses, 'iu').exec(sql)?.[0];
}

/** The first words that do, or null. `database` is the name of the real one, which SQL can change by naming it. */
export function reachBeyond(sql: string, provider: Provider, database: string): string | null {
  const code = sqlCode(sql, provider);
  // A statement may stand in a literal, so those are read too where it could be run.
  const text = /\b(DO|EXEC(UTE)?|PREPARE|FUNCTION|PROCEDURE)\b/i.test(code) ? sql : code;
  return OF_THE_SERVER.exec(text)?.[0] ?? naming(sql, provider, database) ?? null;
}
