import { parse as parseCsv } from 'csv-parse/sync';
import { visit } from 'jsonc-parser';
import { groupBy } from '../base/collections.js';
import { EfcoreError, unreadable } from '../base/errors.js';
import { compareText, listOf } from '../base/text.js';
import { isJsonObject, parseJson, valueIn } from './json.js';

export interface Tenant {
  readonly name: string;
  /** One of the two is set. */
  readonly connection: string | null;
  readonly variable: string | null;
}

interface Row {
  readonly name: unknown;
  readonly value: unknown;
  readonly line: number | null;
}

const NAME = /^(name|tenant|tenantname|id|tenantid)$/i;
const VALUE =
  /^(connection|connectionstring|env|variable|connectionenv|connectionstringenv|environmentvariable|envvar)$/i;
const VARIABLE = /^(?:env:|\$env:|\$\{?|%)?([A-Za-z_]\w*)[}%]?$/;
const COMMENT = /^\s*(#|\/\/|--)/;
const SEPARATOR = /^"?sep=(.)"?[ \t]*$/i;
const HINT =
  'Give each tenant a name, and a connection string or the name of an environment variable that holds one.';

const matches = (pattern: RegExp, heading: string): boolean => pattern.test(heading.replace(/[\s_-]/g, ''));

type Warn = (warning: string) => void;

function warnOfSwitch(fields: readonly string[], file: string, warn: Warn): void {
  const field = fields.find((name) => matches(/^(is)?(enabled|disabled|(in)?active|skip|exclude)$/i, name));
  if (field !== undefined) warn(`${file}: ${field} is not read. Every tenant in the list is deployed to.`);
}

/** Of two properties with one name, a parser keeps only the last. */
function refuseRepeatedKeys(text: string, file: string): void {
  const seen = new Set<string>();
  visit(text, {
    onObjectProperty(name, _offset, _length, line, _column, pathOf) {
      const path = JSON.stringify([...pathOf(), name]);
      if (seen.has(path))
        throw unreadable(
          file,
          line + 1,
          `${name.includes('=') ? 'a name' : name} is listed twice.`,
          'Keep one of the two.',
        );
      seen.add(path);
    },
  });
}

function jsonRows(text: string, file: string, warn: Warn): Row[] {
  const document = parseJson(text, file);
  refuseRepeatedKeys(text, file);
  const list = valueIn(document, 'tenants') ?? document;
  for (const [name, value] of list !== document && isJsonObject(document) ? Object.entries(document) : [])
    if (value !== list && typeof value === 'object')
      warn(`${file}: only the list under tenants is read, and not ${name}.`);
  for (const entry of isJsonObject(list) || Array.isArray(list) ? Object.values(list) : [])
    if (isJsonObject(entry)) warnOfSwitch(Object.keys(entry), file, warn);
  const field = (entry: unknown, pattern: RegExp): unknown =>
    isJsonObject(entry)
      ? Object.entries(entry).find(([key, value]) => matches(pattern, key) && value)?.[1]
      : undefined;
  if (Array.isArray(list))
    return list.map((entry) => ({
      name: valueIn(entry, 'name') ?? field(entry, NAME),
      value: field(entry, VALUE),
      line: null,
    }));
  return Object.entries(isJsonObject(list) ? list : {}).map(([name, entry]) => ({
    name,
    value: field(entry, VALUE) ?? entry,
    line: null,
  }));
}

const isHeader = (cells: readonly string[]): boolean =>
  cells.some((cell) => matches(NAME, cell)) && cells.some((cell) => matches(VALUE, cell));

/** The one that Excel names on a line of its own, or the header's, or the first outside quotes, since a name holds none. */
function delimiterOf(lines: readonly string[]): string {
  const marks = [',', ';', '\t', '|'];
  return (
    lines.map((line) => SEPARATOR.exec(line)?.[1]).find(Boolean) ??
    marks.find((mark) => lines.some((line) => isHeader(line.replaceAll('"', '').split(mark)))) ??
    /[,;\t|]/.exec(lines.join('\n').replace(/"[^"]*"/g, ''))?.[0] ??
    ','
  );
}

function csvRows(written: string, file: string, warn: Warn): Row[] {
  // Files that were joined each bring their own byte order mark.
  const lines = written
    .replaceAll('\uFEFF', '')
    .split(/\r\n|\n|\r/)
    .map((line, at) => {
      if (!COMMENT.test(line)) return line;
      if (/[,;\t|].*\w=/.test(line))
        warn(`${file}:${at + 1}: this tenant is commented out, and is left out.`);
      return '';
    });
  const delimiter = delimiterOf(lines);
  const text = lines.map((line) => (SEPARATOR.test(line) ? '' : line)).join('\n');
  const records: { cells: string[]; line: number }[] = [];
  try {
    parseCsv(text, {
      delimiter,
      trim: true,
      relax_column_count: true,
      relax_quotes: true,
      record_delimiter: '\n',
      on_record: (cells: string[], { lines: line }) => {
        if (cells.some(Boolean)) records.push({ cells, line });
        return null;
      },
    });
  } catch (error) {
    // The parser's own message quotes the text, and so perhaps a password.
    throw unreadable(
      file,
      Number(valueIn(error, 'lines')) || null,
      'a quote is not closed, or has text after it.',
      'Fix the row.',
    );
  }

  // Sorting puts the header anywhere, and joining two lists brings a second one, perhaps in another order.
  const headerAt = records.findIndex(({ cells }) => isHeader(cells));
  let headings = records[headerAt]?.cells ?? ['name', 'connection'];
  const above = records.slice(0, Math.max(headerAt, 0));
  const isTenant = ({ cells }: (typeof records)[number]): boolean =>
    cells.some((cell) => cell.includes('=')) ||
    (cells.length <= headings.length &&
      cells.some((cell, at) => matches(VALUE, headings[at] ?? '') && VARIABLE.test(cell)));
  const titles = above.some(isTenant) ? [] : above;
  for (const { line } of titles)
    warn(`${file}:${line}: this line names no database, and is taken for a title.`);
  return records.slice(titles.length).flatMap(({ cells, line }) => {
    if (!isHeader(cells)) return rowOf(cells, headings, delimiter, { file, line });
    headings = cells;
    warnOfSwitch(cells, file, warn);
    return [];
  });
}

function rowOf(
  cells: readonly string[],
  headings: readonly string[],
  delimiter: string,
  { file, line }: { file: string; line: number },
): Row {
  const named = headings.findIndex((heading) => /^name$/i.test(heading));
  const nameAt = named < 0 ? headings.findIndex((heading) => matches(NAME, heading)) : named;
  const last = headings.findLastIndex(Boolean);
  const filled = cells.slice(0, cells.findLastIndex(Boolean) + 1);
  // An unquoted connection string in the last column may hold the separator.
  if (filled.length > last + 1 && !matches(VALUE, headings[last] ?? ''))
    throw unreadable(
      file,
      line,
      'the row has more fields than the header.',
      'Put the connection string in double quotes.',
    );
  const values = headings.map((_, at) => (at === last ? filled.slice(at).join(delimiter) : cells[at]));
  return {
    name: cells[nameAt],
    value: values.find((value, at) => value && matches(VALUE, headings[at] ?? '')),
    line,
  };
}

/** Reads a JSON or CSV list of tenants. No error quotes a value, which may hold a password. */
export function parseTenants(text: string, file: string, warn: Warn = () => undefined): Tenant[] {
  const rows =
    /\.jsonc?$/i.test(file) || /^\s*[[{]/.test(text) ? jsonRows(text, file, warn) : csvRows(text, file, warn);
  if (rows.length === 0) throw unreadable(file, null, 'it lists no tenant.', HINT);
  const tenants = rows.map(({ name: written, value, line }, at): Tenant => {
    const name = typeof written === 'string' || typeof written === 'number' ? String(written).trim() : '';
    if (name === '' || name.includes('='))
      throw unreadable(file, line, `tenant ${at + 1} has no name.`, HINT);
    const text = typeof value === 'string' ? value.trim() : '';
    if (text.includes('=')) return { name, connection: text, variable: null };
    const variable = VARIABLE.exec(text)?.[1];
    if (variable === undefined)
      throw unreadable(file, line, `tenant ${name} has no connection string or variable.`, HINT);
    return { name, connection: null, variable };
  });
  const twice = [...groupBy(tenants, ({ name }) => name.toLowerCase()).values()].find(
    ({ length }) => length > 1,
  );
  if (twice)
    throw unreadable(
      file,
      null,
      `tenant ${twice[0]?.name ?? ''} is listed twice.`,
      'Give each tenant its own name.',
    );
  for (const same of groupBy(tenants, ({ connection, variable }) => connection ?? variable).values())
    if (same.length > 1)
      warn(`${file}: tenants ${listOf(same.map(({ name }) => name))} have the same connection.`);
  return tenants;
}

/** Part `i` of `n`. Tenants are dealt out in order of name, so every job agrees however the list is sorted. */
export function shardOf(tenants: readonly Tenant[], shard: string): Tenant[] {
  const [index = 0, count = 0] = /^\s*(\d+)\s*\/\s*(\d+)\s*$/.exec(shard)?.slice(1).map(Number) ?? [];
  if (index < 1 || index > count)
    throw new EfcoreError(
      'bad-option',
      `--shard ${shard} is not i/n with i from 1 to n.`,
      'For example: --shard 2/4',
    );
  const dealt = new Set(
    tenants.toSorted((a, b) => compareText(a.name, b.name)).filter((_, at) => at % count === index - 1),
  );
  return tenants.filter((tenant) => dealt.has(tenant));
}
