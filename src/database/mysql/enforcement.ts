import type { ColumnType } from '../../sql/syntax/statement.js';
import { lowerCase } from '../enforcement.js';
import type { ReadEnforcement } from '../enforcement.js';
import { fieldOf } from '../table-shape.js';
import { mysqlStore, shapeOf } from './storing.js';

const FACTS = `SELECT VERSION() AS version, DATABASE() AS name, @@sql_mode AS mode, @@lower_case_table_names AS lowers,
  @@foreign_key_checks AS checks, @@character_set_database AS charset, @@collation_database AS collation`;

const CHARSETS =
  'SELECT character_set_name AS charset, default_collate_name AS collation FROM information_schema.character_sets';

const bare = (name: string | null): string | null => name?.replace(/[`'"]/g, '').toLowerCase() ?? null;

function blank(column: ColumnType): string | null {
  const { family } = shapeOf(column);
  if (family === 'enum') return /'(?:[^']|'')*'/.exec(column.type)?.[0] ?? null;
  return /^(text|bytes)$/.test(family) ? "''" : family === 'json' ? "'null'" : '0';
}

export const mysqlEnforcement: ReadEnforcement = async (select) => {
  const [[facts] = [], charsets = []] = await select([FACTS, CHARSETS]);
  const usual = new Map(charsets.map((row) => [fieldOf(row, 'charset'), fieldOf(row, 'collation')]));
  const [mode, database] = [fieldOf(facts, 'mode'), fieldOf(facts, 'name')];
  const isMariaDb = /MariaDB/i.test(fieldOf(facts, 'version'));
  const isStrict = mode.includes('STRICT_');
  const refusesZeroDates = isStrict && mode.includes('NO_ZERO_DATE');
  const tableKey = fieldOf(facts, 'lowers') === '0' ? (name: string): string => name : lowerCase;
  return {
    lowersNames: false,
    tableKey,
    nameKey: lowerCase,
    schemas: [database],
    isOutside: ({ schema }) => schema !== null && tableKey(schema) !== tableKey(database),
    complete(own, outer) {
      const [charset, collation] = [bare(own.charset), bare(own.collation)];
      if (collation !== null) return { charset: charset ?? collation.replace(/_.*/, ''), collation };
      if (charset !== null) return { charset, collation: usual.get(charset) ?? null };
      return outer ?? { charset: fieldOf(facts, 'charset'), collation: fieldOf(facts, 'collation') };
    },
    checksForeignKeys: fieldOf(facts, 'checks') !== '0',
    isStrict,
    indexesForeignKeys: true,
    assignsInTurn: true,
    numbersZero: true,
    onDropColumn: 'shrink',
    store: mysqlStore({ isMariaDb }),
    blank,
    refusesColumn: (column) =>
      refusesZeroDates &&
      column.isRequired &&
      !column.default &&
      !column.computed &&
      shapeOf(column).family === 'date'
        ? "get a date of zeros, which the server's sql_mode refuses"
        : null,
    refusesIndexOn: (column) =>
      !isMariaDb && shapeOf(column).isLarge ? `MySQL indexes ${column.type} only by a prefix` : null,
    // InnoDB builds an index while the table is in use, and copies the table for the rest.
    blocks: { 'foreign-key': 'writes', check: 'writes', rewrite: 'writes' },
    limits: [
      `SET SESSION lock_wait_timeout = 2, ${isMariaDb ? 'max_statement_time = 600' : 'max_execution_time = 600000'}`,
      'START TRANSACTION READ ONLY',
    ],
    fence: ' LIMIT 18446744073709551615',
  };
};
