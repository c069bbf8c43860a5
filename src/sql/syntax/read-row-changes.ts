/** INSERT, UPDATE and DELETE. Each function starts after that word. */
import { sameText } from '../../base/text.js';
import type { TableName } from '../names.js';
import { Cursor } from './cursor.js';
import type { Delete, Insert, Selection, Update } from './statement.js';
import { cutWords, splitWords } from './words.js';
import type { Words } from './words.js';

const NO_ALIAS =
  /^(|,|SET|WHERE|FROM|USING|INNER|JOIN|LEFT|RIGHT|FULL|CROSS|ORDER|LIMIT|RETURNING|OUTPUT|WITH)$/;
/** Clauses that choose among the rows, or do more with them. */
const BEYOND = 'ORDER|LIMIT|RETURNING|OUTPUT|OPTION';
const upTo = (words: string): RegExp => new RegExp(`^(${words}|${BEYOND}) `);

export function readAliased(sql: Cursor): { table: TableName; alias: string } {
  if (/^(OR|IGNORE|TOP|LOW_PRIORITY|QUICK|ONLY)$/.test(sql.peek())) sql.fail();
  const table = sql.table();
  return { table, alias: sql.has('AS') || !NO_ALIAS.test(sql.peek()) ? sql.name() : table.name };
}

/** A table, and at most one that is joined to it. */
function readJoined(sql: Cursor): Selection {
  const first = readAliased(sql);
  if (sql.has(',')) return { ...first, others: sql.until(upTo('SET|WHERE')), where: [] };
  if (!sql.has('INNER JOIN', 'JOIN')) return { ...first, others: null, where: [] };
  const others = sql.until(/^(ON|USING|JOIN) /);
  sql.need('ON');
  const on = sql.until(upTo('SET|WHERE|INNER|JOIN|CROSS|FULL|(LEFT|RIGHT) (OUTER|JOIN)|,'));
  return { ...first, others, where: [on] };
}

/** What a statement gives back changes nothing. */
function end(sql: Cursor): void {
  if (sql.has('RETURNING')) sql.until(/^INTO /);
  sql.end();
}

function withWhere(sql: Cursor, selection: Selection): Selection {
  const where = sql.has('WHERE') ? [sql.until(upTo('CURRENT OF'))] : [];
  end(sql);
  return { ...selection, where: [...selection.where, ...where] };
}

/** What follows FROM or USING: other tables, or on SQL Server and MySQL the table itself with those. */
function readSources(sql: Cursor, target: Selection): Selection {
  const others = sql.until(upTo('WHERE'));
  if (target.others) sql.fail();
  const outermost = cutWords(others, () => true).flatMap(([word]) => word ?? []);
  const names = outermost.filter(({ name }, at) => name !== null && outermost[at + 1]?.key !== '.');
  const hasTarget = names.some(({ name }) => sameText(name ?? '', target.alias));
  if (!hasTarget) return { ...target, others };
  const again = new Cursor(others);
  const joined = readJoined(again);
  if (sameText(joined.alias, target.alias)) return again.isDone ? joined : sql.fail();
  // PostgreSQL joins a table to itself under an alias. SQL Server would take that for the table to change.
  return sql.fail();
}

export function readUpdate(sql: Cursor): Update {
  const target = readJoined(sql);
  sql.need('SET');
  const assignments = splitWords(sql.until(upTo('FROM|WHERE')));
  const selection = withWhere(sql, sql.has('FROM') ? readSources(sql, target) : target);
  const values = assignments.map((words): [string, Words] => {
    const assignment = new Cursor(words);
    const { schema: owner, name } = assignment.table();
    if (owner !== null && !sameText(owner, selection.alias)) sql.fail();
    assignment.need('=');
    return [name, assignment.until()];
  });
  return { kind: 'update', ...selection, values };
}

export function readDelete(sql: Cursor): Delete {
  sql.take('FROM');
  const target = { ...readAliased(sql), others: null, where: [] };
  return { kind: 'delete', ...withWhere(sql, sql.has('FROM', 'USING') ? readSources(sql, target) : target) };
}

export function readTruncate(sql: Cursor): Delete {
  const table = sql.table();
  sql.take('RESTART IDENTITY');
  sql.end();
  return { kind: 'delete', table, alias: table.name, others: null, where: [], truncates: true };
}

export function readInsert(sql: Cursor): Insert {
  sql.take('INTO');
  const table = sql.table();
  const columns = sql.peek() === '(' && sql.peek(1) !== 'SELECT' ? sql.names() : null;
  sql.take('OVERRIDING SYSTEM VALUE');
  const insert = { kind: 'insert', table, columns } as const;
  if (sql.peek() === 'SELECT') {
    const select = sql.until(/^(ON (CONFLICT|DUPLICATE)|RETURNING) /);
    end(sql);
    return { ...insert, rows: [], select };
  }
  sql.need('VALUES');
  const rows: Words[][] = [];
  do rows.push(splitWords(sql.group()));
  while (sql.has(','));
  end(sql);
  return { ...insert, rows, select: null };
}

/** The statement after WITH, with each of its queries written out where it is named. */
export function inlineQueries(sql: Cursor): Words {
  const queries = new Map<string, Words>();
  const inline = (words: Words): Words =>
    words.flatMap((word, at) => {
      const [query, before, after] = [
        queries.get(word.name?.toLowerCase() ?? ''),
        words[at - 1]?.key,
        words[at + 1]?.key ?? '',
      ];
      if (!query || after === '.') return word;
      if (!/^(FROM|JOIN|USING)$/.test(before ?? '')) return sql.fail();
      return NO_ALIAS.test(after) || /^(\)|ON|GROUP|UNION)$/.test(after)
        ? [...query, { ...word, gap: ' ' as const }]
        : query;
    });
  do {
    const name = sql.name();
    sql.need('AS');
    if (sql.peek(1) !== 'SELECT') sql.fail();
    queries.set(name.toLowerCase(), inline(sql.next()));
  } while (sql.has(','));
  return inline(sql.until());
}
