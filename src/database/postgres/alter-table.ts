import { clausesOf } from '../../sql/clauses.js';
import { sqlCode } from '../../sql/code.js';

/** Sources of patterns for a name as `pg_dump` writes it. */
export const NAME = String.raw`(?:"(?:[^"]|"")*"|[\w$]+)`;
export const QUALIFIED = String.raw`${NAME}(?:\.${NAME})?`;

const NAMED = new RegExp(`^(?:CONSTRAINT )?${NAME}`);
const COLUMN = /^\S+ (.*?)( DEFAULT .*?)?( NOT NULL)?( COLLATE \S+)?$/ds;

function columnOf(clause: string): { type: string; value: string; isRequired: boolean } {
  const [, type, value, required, collation] = COLUMN.exec(sqlCode(clause, 'PostgreSQL'))?.indices ?? [];
  const part = (range: [number, number] | undefined): string => (range ? clause.slice(...range) : '');
  return { type: part(type) + part(collation), value: part(value), isRequired: required !== undefined };
}

function changing(name: string, from: string, to: string): string[] {
  if (name.startsWith('CONSTRAINT ')) return [`DROP ${name}`, `ADD ${to}`];
  const [old, now] = [columnOf(from), columnOf(to)];
  return [
    old.type === now.type ? [] : `TYPE ${now.type}`,
    old.value === now.value && (old.type === now.type || now.value === '')
      ? []
      : now.value === ''
        ? 'DROP DEFAULT'
        : `SET${now.value}`,
    old.isRequired === now.isRequired ? [] : `${now.isRequired ? 'SET' : 'DROP'} NOT NULL`,
  ]
    .flat()
    .map((change) => `ALTER COLUMN ${name} ${change}`);
}

/** Between two dumps of one table. What this cannot bring about is left, and the table is then made anew. */
export function alteringTable(
  [from = '', ...had]: readonly string[],
  [to = '', ...wanted]: readonly string[],
): string[] {
  const [old, now] = [clausesOf(from, 'PostgreSQL'), clausesOf(to, 'PostgreSQL')];
  const byName = (clauses: readonly string[]): Map<string, string> =>
    new Map(clauses.map((clause) => [NAMED.exec(clause)?.[0] ?? '', clause]));
  const [before, after] = [byName(old.clauses), byName(now.clauses)];
  const parameters = /^WITH (\(.*\));$/.exec(now.options)?.[1];
  const changes = [
    ...[...before.keys()].filter((name) => !after.has(name)).map((name) => `DROP ${name} CASCADE`),
    ...[...after].flatMap(([name, clause]) => {
      const other = before.get(name);
      return other === undefined ? `ADD ${clause}` : other === clause ? [] : changing(name, other, clause);
    }),
    ...(parameters === undefined || old.options === now.options ? [] : [`SET ${parameters}`]),
  ];
  const table = new RegExp(`${QUALIFIED}$`).exec(now.head)?.[0] ?? '';
  return [
    ...changes.map((change) => `ALTER TABLE ${table} ${change};`),
    ...wanted.filter((sql) => !had.includes(sql)),
  ];
}
