import {
  decimalRange,
  integerRange,
  lowerCase,
  notConvertible,
  partsOfType,
  tooLong,
  isWithin,
} from '../enforcement.js';
import type { Range, ReadEnforcement, Stored, Storing } from '../enforcement.js';
import { fieldOf } from '../table-shape.js';

export const SQLSERVER_FACTS = [
  "SELECT SCHEMA_NAME() AS name, IIF(OBJECT_ID(N'SYS.TABLES') IS NULL, 1, 0) AS heedsCase",
  "SELECT SCHEMA_NAME(schema_id) AS [schema], name FROM sys.objects WHERE type IN ('V', 'SN', 'SO', 'P', 'FN', 'IF', 'TF', 'TR', 'PK', 'UQ', 'F', 'C', 'D') OR OBJECTPROPERTY(object_id, 'TableTemporalType') = 1",
  `SELECT OBJECT_SCHEMA_NAME(id) AS [schema], OBJECT_NAME(id) AS name FROM (SELECT parent_object_id AS id FROM sys.foreign_keys WHERE is_disabled = 1
    UNION SELECT parent_object_id FROM sys.check_constraints WHERE is_disabled = 1 UNION SELECT object_id FROM sys.indexes WHERE is_disabled = 1 OR ignore_dup_key = 1
    UNION SELECT target_object_id FROM sys.security_predicates) AS obscured`,
  'SELECT OBJECT_NAME(object_id) AS [table], name FROM sys.columns WHERE generated_always_type <> 0',
];

const INTEGERS: Readonly<Record<string, Range>> = {
  tinyint: integerRange(1, true),
  smallint: integerRange(2),
  int: integerRange(4),
  bigint: integerRange(8),
};

function rangeOf(type: string): Range | null {
  const { base, size, scale } = partsOfType(type);
  return /^(decimal|numeric)$/.test(base) ? decimalRange(size ?? 18, scale) : (INTEGERS[base] ?? null);
}

/** TRY_CAST knows what fits, except that it cuts text to size. */
function store({ value, from, to }: Storing): Stored {
  // A computed column names no type.
  if (to.type === '') return { value };
  const [old, now] = [from && partsOfType(from.type), partsOfType(to.type)];
  const isText = now.base.endsWith('char');
  const collate =
    isText && (from?.collation ?? null) !== to.collation
      ? ` COLLATE ${to.collation ?? 'DATABASE_DEFAULT'}`
      : '';
  if (from?.type.replaceAll(' ', '') === to.type.replaceAll(' ', ''))
    return { value: value + collate, isInPlace: true };
  const cast = `TRY_CAST(${value} AS ${to.type})`;
  if (value === 'NULL') return { value: cast };
  if (isText || now.base.endsWith('binary')) {
    const isWider =
      old?.base === now.base && (now.size === null || (old.size !== null && old.size <= now.size));
    const length = isText ? `LEN(CAST(${value} AS nvarchar(max)))` : `DATALENGTH(${value})`;
    const losesLetters = isText && old?.base.startsWith('n') && !now.base.startsWith('n');
    return {
      value: cast + collate,
      misfits: isWider || now.size === null ? [] : [tooLong(`${length} > ${now.size}`, to.type)],
      isInPlace: isWider && now.size !== null,
      ...(losesLetters && {
        changes: `CAST(CAST(${value} AS varchar(max)) AS nvarchar(max)) <> ${value} COLLATE Latin1_General_BIN2`,
      }),
    };
  }
  const [inner, outer] = [from && rangeOf(from.type), rangeOf(to.type)];
  if (inner && outer && isWithin(inner, outer)) return { value: cast };
  const misfit = notConvertible(`${value} IS NOT NULL AND ${cast} IS NULL`, to.type);
  return {
    value: cast,
    misfits: [inner && outer ? { ...misfit, check: 'out-of-range' } : misfit],
    ...(from?.type &&
      !old?.base.endsWith('char') && { changes: `TRY_CAST(${cast} AS ${from.type}) <> ${value}` }),
  };
}

const ALL = 'reads and writes';

export const sqlServerEnforcement: ReadEnforcement = async (select) => {
  const [[facts] = [], others = [], obscured = [], generated = []] = await select(SQLSERVER_FACTS);
  const key = fieldOf(facts, 'heedsCase') === '1' ? (name: string): string => name : lowerCase;
  const outside = new Set(others.map((row) => key(fieldOf(row, 'name'))));
  return {
    lowersNames: false,
    tableKey: key,
    nameKey: key,
    schemas: [fieldOf(facts, 'name'), 'dbo'],
    isOutside: ({ schema, name }) =>
      /^(sys|information_schema)$/i.test(schema ?? '') || name.startsWith('#') || outside.has(key(name)),
    obscured: obscured.map((row) => ({ schema: fieldOf(row, 'schema'), name: fieldOf(row, 'name') })),
    checksForeignKeys: true,
    isStrict: true,
    nullsCollide: true,
    fillsOnlyRequired: true,
    onDropColumn: 'refuse',
    store,
    isGenerated: (table, { name, type }) =>
      /^(rowversion|timestamp)$/.test(type) ||
      generated.some((row) => fieldOf(row, 'table') === table.name && fieldOf(row, 'name') === name),
    blocks: { index: 'writes', key: ALL, 'foreign-key': ALL, check: ALL, required: ALL, rewrite: ALL },
    // Under locking READ COMMITTED it holds a lock only on the row or page that it is at.
    limits: ['SET LOCK_TIMEOUT 2000', 'SET DEADLOCK_PRIORITY LOW'],
    fence: '',
    first: (value, from) => `(SELECT TOP (1) ${value} ${from})`,
  };
};
