import type { Operation } from '../model/migration/operations.js';
import { qualifiedName } from '../model/model.js';
import { sqlCode } from '../sql/code.js';
import type { Provider } from '../sql/providers.js';
import { mayNotFit } from './column-types.js';

export interface Loss {
  readonly line: number;
  readonly description: string;
}

const DESTRUCTIVE_SQL =
  /\b(DROP\s+(?:TABLE|COLUMN|SCHEMA|DATABASE)|TRUNCATE|(?<!\b(?:ON|AFTER|BEFORE|OF|FOR|OR|GRANT|REVOKE)\s+)DELETE)\b/gi;

export function lossInSql(sql: string, provider: Provider): string | null {
  const verbs = sqlCode(sql, provider)
    .match(DESTRUCTIVE_SQL)
    ?.map((verb) => verb.toUpperCase().replace(/\s+/, ' '));
  return verbs ? `runs SQL with ${[...new Set(verbs)].join(', ')}` : null;
}

function lossOf(operation: Operation, provider: Provider): string | null {
  const table =
    'table' in operation ? qualifiedName({ schema: operation.schema, name: operation.table ?? '' }) : '';
  switch (operation.kind) {
    case 'DropTable':
      return `drops table ${table} and its rows`;
    case 'DropColumn':
      return `drops column ${table}.${operation.name} and its values`;
    case 'DropSchema':
      return `drops schema ${operation.name}`;
    case 'DropSequence':
      return `drops sequence ${operation.name} and its position`;
    case 'DeleteData':
      return `deletes rows from ${table}`;
    case 'AlterColumn':
      return mayNotFit(operation.old, operation.column)
        ? `changes the type or size of ${table}.${operation.name}, so values may not fit`
        : null;
    case 'Sql':
      return operation.sql === null
        ? 'runs SQL that is only known at run time'
        : lossInSql(operation.sql, provider);
    case 'Unknown':
      return `runs code that efcore cannot judge: ${operation.text.slice(0, 60)}`;
    default:
      return null;
  }
}

/** The operations that lose data, or may. */
export function lossesOf(operations: readonly Operation[], provider: Provider): Loss[] {
  return operations.flatMap((operation) => {
    const description = lossOf(operation, provider);
    return description === null ? [] : [{ line: operation.location.line, description }];
  });
}
