/** What PostgreSQL does with a value that goes into a column of another type. */
import { quoteText } from '../../sql/quoting.js';
import {
  decimalRange,
  integerRange,
  isWithin,
  notConvertible,
  outOfRange,
  partsOfType,
  tooLong,
} from '../enforcement.js';
import type { Range, Stored, Storing } from '../enforcement.js';

const FAMILIES = {
  text: /^(text|citext|character( varying)?|varchar|char|bpchar)$/,
  integer: /^(smallint|integer|bigint|int[248]?|(small|big)?serial[248]?)$/,
  decimal: /^(numeric|decimal)$/,
  float: /^(real|double precision|float[48]?)$/,
  boolean: /^bool(ean)?$/,
  uuid: /^uuid$/,
  json: /^jsonb?$/,
  bytes: /^bytea$/,
  date: /^date$/,
  timestamp: /^timestamp(tz| with(out)? time zone)?$/,
  time: /^time( without time zone)?$/,
  interval: /^interval$/,
};

type Family = keyof typeof FAMILIES | 'enum' | 'array' | 'other';

interface Shape {
  readonly family: Family;
  /** As CAST takes it. */
  readonly type: string;
  readonly size: number | null;
  readonly range: Range | null;
  readonly labels: readonly string[];
  readonly isNew: boolean;
}

type Enums = Storing['enums'];

function shapeOf(written: string, existing: Enums, pending: Enums): Shape {
  const { base, size, scale } = partsOfType(written);
  const name = base.replace(/^.*\./, '').replace(/^"(.*)"$/, '$1');
  const labels = pending.get(name) ?? existing.get(name);
  const known = Object.entries(FAMILIES).find(([, pattern]) => pattern.test(name))?.[0] as Family | undefined;
  const family = written.endsWith(']') ? 'array' : (known ?? (labels ? 'enum' : 'other'));
  const bytes = /small|2/.test(name) ? 2 : /big|8/.test(name) ? 8 : 4;
  return {
    family,
    type: family === 'integer' ? { 2: 'smallint', 4: 'integer', 8: 'bigint' }[bytes] : written,
    size: size ?? (/^char(acter)?$/.test(name) ? 1 : null),
    range:
      family === 'integer'
        ? integerRange(bytes)
        : family === 'decimal' && size !== null
          ? decimalRange(size, scale)
          : null,
    labels: labels ?? [],
    isNew: pending.has(name),
  };
}

const NUMBERS = /^(integer|decimal|float)$/;
const ASSIGNABLE = /^(date timestamp|timestamp (date|time)|time interval|interval time)$/;

/** Whether there is a cast that needs no USING. Null where a type is not known here. */
function isAssignable(from: Shape, to: Shape): boolean | null {
  if (to.family === 'text') return true;
  const families = [from.family, to.family];
  if (families.includes('other') || families.every((family) => /^(enum|array)$/.test(family))) return null;
  return (
    from.family === to.family ||
    families.every((family) => NUMBERS.test(family)) ||
    ASSIGNABLE.test(families.join(' '))
  );
}

/** The text that each type reads, on servers that cannot be asked. */
const INPUT: Partial<Record<Family, string>> = {
  integer: '^[[:space:]]*[-+]?[0-9]+[[:space:]]*$',
  decimal:
    '^[[:space:]]*([-+]?([0-9]+[.]?[0-9]*|[.][0-9]+)(e[-+]?[0-9]+)?|nan|[-+]?inf(inity)?)[[:space:]]*$',
  boolean: '^[[:space:]]*(t(r(ue?)?)?|f(a(l(se?)?)?)?|y(es?)?|no?|on|off?|1|0)[[:space:]]*$',
  uuid: '^(([0-9a-f]{4}-?){7}[0-9a-f]{4}|[{]([0-9a-f]{4}-?){7}[0-9a-f]{4}[}])$',
};

function toText({ value, by, to: { type } }: Storing, from: Shape | null, to: Shape): Stored {
  const isVarying = (shape: Shape): boolean => /^(text|varchar|character varying)/.test(shape.type);
  const cast = `CAST(${value} AS ${to.type})`;
  if (to.size === null || (from?.family === 'text' && from.size !== null && from.size <= to.size)) {
    const isInPlace = from !== null && isVarying(from) && isVarying(to);
    return { value: isInPlace ? value : cast, isInPlace };
  }
  const text = `CAST(${value} AS text)`;
  const [isLong, isTooLong] = [text, `rtrim(${text}, ' ')`].map(
    (part) => `char_length(${part}) > ${to.size ?? 0}`,
  );
  // A cast cuts any value to size. Without one, only spaces are cut.
  if (by === 'cast') return { value: cast, changes: isLong };
  return {
    value: cast,
    misfits: [tooLong(isTooLong ?? '', type)],
    changes: `${isLong} AND NOT ${isTooLong}`,
  };
}

function toNumber({ value, to: { type } }: Storing, from: Shape | null, to: Shape, version: number): Stored {
  const cast = `CAST(${value} AS ${to.type})`;
  if (from && NUMBERS.test(from.family) && (!to.range || (from.range && isWithin(from.range, to.range))))
    return {
      value: cast,
      isInPlace: from.family === 'decimal' && (!to.range || from.range?.scale === to.range.scale),
    };
  const input = quoteText(INPUT[to.family] ?? '');
  const isValid =
    from?.family !== 'text'
      ? null
      : `(${value} ~* ${input}${version >= 16 ? ` OR pg_input_is_valid(${value}, ${quoteText(to.type)})` : ''})`;
  const exact = `CAST(${from?.family === 'float' && to.family === 'integer' ? `round(${value})` : value} AS numeric)`;
  const number = isValid === null ? exact : `CASE WHEN ${isValid} THEN ${exact} END`;
  const invalid = isValid === null ? [] : [notConvertible(`NOT ${isValid}`, type)];
  if (!to.range) return { value: number, misfits: invalid };
  const rounded = `round(${to.family === 'decimal' ? `NULLIF(${number}, 'NaN')` : number}, ${to.range.scale})`;
  const overflow = outOfRange(rounded, to.range, type);
  return {
    value: `CASE WHEN ${overflow.where} THEN NULL ELSE CAST(${number} AS ${to.type}) END`,
    misfits: [...invalid, overflow],
    ...(from?.family !== 'integer' && {
      changes: `${rounded} <> ${isValid === null ? `CAST(${value} AS numeric)` : number}`,
    }),
  };
}

function toOther({ value, to: { type } }: Storing, from: Shape | null, to: Shape, version: number): Stored {
  const cast = `CAST(${value} AS ${to.type})`;
  const guarded = (isValid: string, valid = cast): Stored => ({
    value: `CASE WHEN ${isValid} THEN ${valid} END`,
    misfits: [notConvertible(`NOT (${isValid})`, type)],
  });
  const text = `CAST(${value} AS text)`;
  if (to.family === 'enum')
    return guarded(
      `${text} IN (${to.labels.map(quoteText).join(', ')})`,
      `CAST(${text} AS ${to.isNew ? 'text' : to.type})`,
    );
  if (to.family === 'other') return { value: value === 'NULL' ? value : cast, isUnknown: from !== null };
  if (from?.family === 'text') {
    if (version >= 16) return guarded(`pg_input_is_valid(${value}, ${quoteText(to.type)})`);
    const input = INPUT[to.family];
    if (input !== undefined) return guarded(`${value} ~* ${quoteText(input)}`);
  }
  const mayRound =
    from !== null && from.family !== 'text' && /^(float|date|timestamp|time|interval)$/.test(to.family);
  return {
    value: cast,
    needsTrial: from !== null,
    ...(mayRound && to.family !== 'time' && { changes: `CAST(${cast} AS ${from.type}) <> ${value}` }),
  };
}

/** `version` is the server's major one, and `enums` and `types` are those that it has. */
export function postgresStore(
  version: number,
  enums: Enums,
  types: ReadonlySet<string>,
): (storing: Storing) => Stored {
  const convert = (storing: Storing): Stored => {
    const from = storing.from && shapeOf(storing.from.type, enums, storing.enums);
    const to = shapeOf(storing.to.type, enums, storing.enums);
    if (from?.type === to.type) return { value: storing.value, isInPlace: true };
    if (storing.value === 'NULL' && (to.family !== 'other' || types.has(partsOfType(to.type).base)))
      return { value: `CAST(NULL AS ${to.isNew ? 'text' : to.type})` };
    const mayAssign = !from || storing.by === 'cast' || isAssignable(from, to);
    if (mayAssign === false) return { value: 'NULL', isRefused: true };
    const isNumber =
      /^(integer|decimal)$/.test(to.family) && /^(text|integer|decimal|float)$/.test(from?.family ?? 'text');
    const stored =
      to.family === 'text'
        ? toText(storing, from, to)
        : (isNumber ? toNumber : toOther)(storing, from, to, version);
    return mayAssign === null ? { ...stored, isUnknown: true } : stored;
  };
  return (storing) => {
    const stored = convert(storing);
    const { from, to } = storing;
    const isText = FAMILIES.text.test(partsOfType(to.type).base);
    return !isText || (from?.collation ?? null) === to.collation
      ? stored
      : { ...stored, value: `${stored.value} COLLATE ${to.collation ?? '"default"'}` };
  };
}
