/** What a change of a column's type does to its values. */
import type { ColumnDefinition } from '../model/migration/operations.js';

interface Size {
  readonly family: string;
  /** A value fits when none of these gets smaller. */
  readonly limits: readonly number[];
}

const INTEGERS = ['tinyint', 'smallint', 'mediumint', 'int', 'bigint'];
const SYNONYMS: Readonly<Record<string, string>> = {
  integer: 'int',
  long: 'bigint',
  short: 'smallint',
  byte: 'tinyint',
};
const MYSQL_LENGTHS: Readonly<Record<string, number>> = { tiny: 255, medium: 2 ** 24 };

export function sizeOf({ type, clrType, facets }: ColumnDefinition): Size {
  const written = (type ?? clrType ?? '').toLowerCase().replace(/\s+character set.*|\?$/, '');
  const name = written.replace(/\s*\(.*\)/, '').trim();
  const [first, second] =
    (/\((\d[\d, ]*)\)/.exec(written)?.[1] ?? facets.maxLength)?.split(',').map(Number) ?? [];
  const length = first ?? MYSQL_LENGTHS[/^(tiny|medium)/.exec(name)?.[0] ?? ''] ?? Infinity;
  const integer = INTEGERS.indexOf(SYNONYMS[name] ?? name);
  if (integer >= 0) return { family: 'integer', limits: [integer] };
  if (/char|text|string/.test(name) && !name.endsWith('[]')) return { family: 'text', limits: [length] };
  if (/binary|blob|bytea|^byte\[\]/.test(name)) return { family: 'bytes', limits: [length] };
  if (/^(decimal|numeric)$/.test(name))
    return {
      family: 'decimal',
      limits: first === undefined ? [Infinity, Infinity] : [first - (second ?? 0), second ?? 0],
    };
  if (/^(real|float|double)/.test(name)) return { family: 'float', limits: [name === 'real' ? 0 : 1] };
  if (/^(timestamp|datetime)/.test(name))
    return { family: 'moment', limits: [name === 'datetime' ? (first ?? 0) : (first ?? 7)] };
  return { family: name.replace(/^jsonb$/, 'json'), limits: [length] };
}

/** False when every value of the old type is sure to survive. */
export function mayNotFit(before: ColumnDefinition, after: ColumnDefinition): boolean {
  // EF Core before 3 gives a store type only where it was set by hand, so only like is compared with like.
  const isComparable = (before.type === null) === (after.type === null);
  const [old, now] = [before, after].map((column) =>
    sizeOf(isComparable ? column : { ...column, type: null }),
  );
  if (!old || !now || old.family === '') return false;
  if (old.family === now.family) return now.limits.some((limit, at) => limit < (old.limits[at] ?? 0));
  const [room = 0] = now.limits;
  if (now.family === 'text') return room !== Infinity;
  if (old.family === 'integer' && now.family === 'decimal')
    return room < ([3, 5, 7, 10, 19][old.limits[0] ?? 4] ?? 19);
  return true;
}
