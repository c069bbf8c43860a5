import { formatConnectionString, parseConnectionString } from '../../base/connection-string.js';
import type { Binding } from '../../dotnet/binding.js';
import { variableOfKey } from '../../workspace/settings.js';
import type { ContextDatabase } from '../context-database.js';

/** `dotnet ef` has no option for it, so it goes where the app gets its connection from. Null where that is its own code. */
export function withCommandTimeout(db: ContextDatabase, keyword: string, seconds: number): Binding | null {
  const { value, key } = db.connection;
  if (value === null || (!db.redirects && key === null)) return null;
  const others = parseConnectionString(value).filter(
    (part) => !/^(default)?commandtimeout$/i.test(part.key.replace(/\s/g, '')),
  );
  const timed = formatConnectionString([...others, { key: keyword, value: String(seconds) }]);
  const variables = Object.fromEntries(
    Object.entries(db.variables).map(([name, given]) => [name, given === value ? timed : given]),
  );
  return {
    ...db,
    connection: { ...db.connection, value: timed },
    variables: key === null ? variables : { ...variables, [variableOfKey(key)]: timed },
  };
}
