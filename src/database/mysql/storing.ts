/** What MySQL and MariaDB do with a value that goes into a column of another type. */
import type { ColumnType } from '../../sql/syntax/statement.js';
import {
  decimalRange,
  integerRange,
  isWithin,
  notConvertible,
  outOfRange,
  partsOfType,
  tooLong,
} from '../enforcement.js';
import type { Misfit, Range, Stored, Storing } from '../enforcement.js';

const FAMILIES = {
  text: /^(n?(var)?char|(tiny|medium|long)?text)$/,
  bytes: /^((var)?binary|(tiny|medium|long)?blob)$/,
  exact: /^((tiny|small|medium|big)?int(eger)?|bool(ean)?|decimal|numeric)$/,
  float: /^(float|double( precision)?|real)$/,
  date: /^(date|datetime|timestamp)$/,
  time: /^time$/,
  json: /^json$/,
  enum: /^enum$/,
};

interface Shape {
  readonly family: keyof typeof FAMILIES | 'other';
  readonly base: string;
  /** The most characters, or for a large type bytes. For a time, its digits after the point. */
  readonly size: number;
  readonly isLarge: boolean;
  readonly range: Range | null;
}

const BYTES: Readonly<Record<string, number>> = { tiny: 1, bool: 1, small: 2, medium: 3, big: 8, long: 4 };

export function shapeOf({ type }: ColumnType): Shape {
  const isUnsigned = / unsigned\b/.test(type);
  const { base, size, scale } = partsOfType(type.replace(/ (unsigned|zerofill)\b/g, ''));
  const family = (Object.entries(FAMILIES).find(([, pattern]) => pattern.test(base))?.[0] ??
    'other') as Shape['family'];
  const bytes = BYTES[/^(tiny|bool|small|medium|big|long)/.exec(base)?.[0] ?? ''];
  const isLarge = /(text|blob)$/.test(base);
  const range = /^(decimal|numeric)$/.test(base)
    ? decimalRange(size ?? 10, scale, isUnsigned)
    : integerRange(bytes ?? 4, isUnsigned);
  return {
    family,
    base,
    size: isLarge ? 256 ** (bytes ?? 2) - 1 : (size ?? Number(/^(text|bytes)$/.test(family))),
    isLarge,
    range: family === 'exact' ? range : null,
  };
}

const charsetOf = ({ charset }: ColumnType): string => charset ?? 'utf8mb4';

const bytesOf = (text: string): string => `CAST(CONVERT(${text} USING utf8mb4) AS BINARY)`;

export interface Server {
  readonly isMariaDb: boolean;
}

function toText({ value, from: old, to: column, by }: Storing, from: Shape | null, to: Shape): Stored {
  const charset = charsetOf(column);
  const text = `CONVERT(${value} USING ${charset})`;
  const collate = column.collation === null ? '' : ` COLLATE ${column.collation}`;
  const isSameCharset = from?.family === 'text' && old !== null && charsetOf(old) === charset;
  const misfits: Misfit[] = [];
  if (from?.family === 'bytes')
    misfits.push(
      notConvertible(`${value} IS NOT NULL AND NOT CAST(${text} AS BINARY) <=> ${value}`, charset),
    );
  else if (from && !isSameCharset && charset !== 'utf8mb4')
    misfits.push(notConvertible(`${bytesOf(text)} <> ${bytesOf(value)}`, charset));
  const isWider =
    from?.family === 'text' && (to.isLarge && !from.isLarge ? from.size * 4 : from.size) <= to.size;
  // CHAR forgets the spaces at the end of a value.
  const kept = /^n?char$/.test(to.base) ? `RTRIM(${text})` : text;
  if ((isWider && (isSameCharset || !to.isLarge)) || to.base === 'longtext')
    return {
      value: kept + collate,
      misfits,
      isInPlace: isSameCharset && from.base === to.base && old.collation === column.collation,
    };
  const isOver = (part: string): string => `${to.isLarge ? 'LENGTH' : 'CHAR_LENGTH'}(${part}) > ${to.size}`;
  // Spaces that do not fit are cut, except when one VARCHAR is copied to a shorter one.
  const countsSpaces = by === 'alter' && isSameCharset && from.base === 'varchar' && to.base === 'varchar';
  const isTooLong = isOver(countsSpaces ? text : `RTRIM(${text})`);
  return {
    value: `LEFT(${kept}, ${to.size})${collate}`,
    misfits: [...misfits, tooLong(isTooLong, column.type)],
    changes: `${isOver(kept)} AND NOT ${isTooLong}`,
  };
}

const INTEGER = '^[[:space:]]*[-+]?[0-9]+[[:space:]]*$';
const NUMBER = '^[[:space:]]*[-+]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][-+]?[0-9]+)?[[:space:]]*$';

function toNumber(
  { value, from: old, to: { type } }: Storing,
  from: Shape | null,
  to: Shape,
  server: Server,
): Stored {
  const isText = from === null || from.family === 'text';
  const pattern = server.isMariaDb && old && to.base.includes('int') ? INTEGER : NUMBER;
  const misfits = isText
    ? [notConvertible(`CONVERT(${value} USING utf8mb4) NOT REGEXP '${pattern}'`, type)]
    : [];
  if (!to.range) return { value: `(${value} + 0e0)`, misfits };
  if (from?.range && isWithin(from.range, to.range)) return { value };
  const exact = isText ? `CAST(${value} AS DECIMAL(65, 25))` : value;
  const rounded = `ROUND(${exact}, ${to.range.scale})`;
  const overflow = outOfRange(rounded, to.range, type);
  const mindsSign = server.isMariaDb && from?.family === 'exact' && to.range.least === '0';
  return {
    value: `LEAST(GREATEST(${rounded}, ${to.range.least}), ${to.range.most})`,
    misfits: [
      ...misfits,
      mindsSign ? { ...overflow, where: `(${value} < 0 OR ${overflow.where})` } : overflow,
    ],
    changes: `${rounded} <> ${exact}`,
  };
}

function toTime({ value, to: { type } }: Storing, from: Shape | null, to: Shape, server: Server): Stored {
  const base = to.family === 'time' ? 'TIME' : 'DATETIME';
  const cast = `CAST(${value} AS ${to.base === 'date' ? 'DATE' : `${base}(${to.size})`})`;
  // CAST reads more text as a time than a column does, and stops at a letter where a column fails.
  if (to.family === 'time' && from?.family === 'text') return { value: cast, isUnknown: true };
  const hasLetter = `CONVERT(${value} USING utf8mb4) REGEXP '[a-su-zA-SU-Z]'`;
  const misfits =
    from?.family === to.family
      ? []
      : [notConvertible(`${value} IS NOT NULL AND (${cast} IS NULL OR ${hasLetter})`, type)];
  if (to.base === 'timestamp' && from?.base !== 'timestamp') {
    const isLate = server.isMariaDb
      ? `UNIX_TIMESTAMP(${cast}) IS NULL`
      : `${cast} > FROM_UNIXTIME(2147483647)`;
    misfits.push(
      notConvertible(`${cast} > '0001-01-01' AND (${cast} < FROM_UNIXTIME(1) OR ${isLate})`, type),
    );
  }
  return { value: cast, misfits, changes: `${cast} <> CAST(${value} AS ${base}(6))` };
}

export function mysqlStore(server: Server): (storing: Storing) => Stored {
  return (storing) => {
    const { value, from: old, to: column } = storing;
    const [from, to] = [old && shapeOf(old), shapeOf(column)];
    const isSameText =
      to.family !== 'text' ||
      (old && charsetOf(old) === charsetOf(column) && old.collation === column.collation);
    if (value === 'NULL' || (old?.type === column.type && isSameText)) return { value, isInPlace: true };
    if (to.range && from?.range && isWithin(from.range, to.range) && isWithin(to.range, from.range))
      return { value, isInPlace: true };
    const comesFrom = (...families: Shape['family'][]): boolean =>
      from === null || from.family === 'text' || families.includes(from.family);
    if (to.family === 'text' && from?.family !== 'other') return toText(storing, from, to);
    if (to.family === 'bytes' && from?.family !== 'other')
      return {
        value: `CAST(${value} AS BINARY)`,
        misfits: [tooLong(`LENGTH(${value}) > ${to.size}`, column.type)],
      };
    if ((to.family === 'exact' || to.family === 'float') && comesFrom('exact', 'float'))
      return toNumber(storing, from, to, server);
    if ((to.family === 'date' || to.family === 'time') && comesFrom(to.family))
      return toTime(storing, from, to, server);
    if (to.family === 'json' && comesFrom())
      return { value, misfits: [notConvertible(`NOT JSON_VALID(${value})`, 'json')] };
    if (to.family === 'enum' && comesFrom('enum')) {
      const text = `RTRIM(CONVERT(${value} USING utf8mb4))`;
      // A number picks a label by its place.
      const isWrong = `${text} NOT IN ${column.type.replace(/^enum\s*/, '')} AND ${text} NOT REGEXP '^[0-9]+$'`;
      return { value, misfits: [notConvertible(isWrong, 'the enum')] };
    }
    return { value, isUnknown: from !== null };
  };
}
