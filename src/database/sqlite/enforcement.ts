import { affinityOf } from '../../sql/dialects/sqlite.js';
import type { ColumnSpec, ColumnType } from '../../sql/syntax/statement.js';
import { keysOf, unwrapped } from '../../sql/syntax/words.js';
import type { ReadEnforcement, Stored, Storing } from '../enforcement.js';

const collated = (value: string, { collation }: ColumnType): string =>
  `${value} COLLATE ${collation ?? 'BINARY'}`;

/** A column of text compares a number as text, and an expression does so only inside CAST. */
function settle(value: string, column: ColumnType): string {
  const typed = affinityOf(column.type) === 'text' ? `CAST(${value} AS TEXT)` : value;
  return column.collation === null ? typed : collated(typed, column);
}

/** No length, range or type is enforced. A column only turns what looks like a number into one, or into text. */
function store({ value, from, to }: Storing): Stored {
  const [old, now] = [from && affinityOf(from.type), affinityOf(to.type)];
  if (old === now || now === 'blob')
    return { value: (from?.collation ?? null) === to.collation ? value : collated(value, to) };
  if (now === 'text') return { value: collated(`CAST(${value} AS TEXT)`, to) };
  const number = `CAST(${value} AS ${now === 'real' ? 'REAL' : 'NUMERIC'})`;
  const isNumber = `CAST(${value} AS NUMERIC) = ${value}`;
  const stored = `CASE WHEN ${isNumber} THEN ${number} ELSE ${value} END`;
  const changes =
    old === 'text'
      ? `${isNumber} AND CAST(${number} AS TEXT) NOT IN (${value}, ${value} || '.0') AND CAST(${number} AS TEXT) || '.0' <> ${value}`
      : `${isNumber} AND ${number} <> ${value}`;
  return { value: to.collation === null ? stored : collated(stored, to), changes };
}

function refusesColumn({ default: value, isStored }: ColumnSpec): string | null {
  if (isStored) return 'need a stored computed column, which SQLite adds only to an empty table';
  const isConstant =
    !value || /^([-+] )*('|"|TRUE|FALSE|NULL|CAST .*|[\d.][\w. +-]*)$/.test(keysOf(unwrapped(value)));
  return isConstant ? null : 'need a default that is no constant, which SQLite gives only to an empty table';
}

const asciiLower = (name: string): string => name.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
const WRITES = 'all writes to the database';

export const sqliteEnforcement: ReadEnforcement = (_, connection) =>
  Promise.resolve({
    lowersNames: false,
    tableKey: asciiLower,
    nameKey: asciiLower,
    schemas: ['main'],
    isOutside: ({ schema, name }) => /^sqlite_/i.test(name) || !/^main$/i.test(schema ?? 'main'),
    renameChecksViews: true,
    checksForeignKeys: !/(^|;)\s*Foreign Keys\s*=\s*false/i.test(connection ?? ''),
    isStrict: true,
    sharesIndexNames: true,
    numbersIntegerKeys: true,
    onDropColumn: 'refuse',
    store,
    settle,
    refusesColumn,
    blocks: { index: WRITES, key: WRITES, rewrite: WRITES },
    // Sorting would otherwise hold every row in memory.
    limits: ['PRAGMA temp_store = FILE'],
    fence: ' LIMIT -1 OFFSET 0',
    listsValues: true,
  });
