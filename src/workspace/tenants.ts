import { parse as parseCsv } from 'csv-parse/sync';
import { groupBy } from '../base/collections.js';
import { EfcoreError, unreadable } from '../base/errors.js';
import { compareText } from '../base/text.js';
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
const HINT =
  'Give each tenant a name, and a connection string or the name of an environment variable that holds one.';

const matches = (pattern: RegExp, heading: string): boolean => pattern.test(heading.replace(/[\s_-]/g, ''));

function jsonRows(text: string, file: string): Row[] {
  const document = parseJson(text, file);
  const list = valueIn(document, 'tenants') ?? document;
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

function csvRows(text: string, file: string): Row[] {
  // Excel may name its separator on a first line. Otherwise it is the first mark outside quotes, since a name holds none.
  const stated = /^sep=(.)[ \t]*\r?\n/i.exec(text);
  const lines = text.replace(/^\s*#.*$/gm, '');
  const delimiter = stated?.[1] ?? /[,;\t|]/.exec(lines.replace(/"[^"]*"/g, ''))?.[0] ?? ',';
  const records: { cells: string[]; line: number }[] = [];
  try {
    parseCsv(text, {
      delimiter,
      from_line: stated ? 2 : 1,
      comment: '#',
      comment_no_infix: true,
      trim: true,
      relax_column_count: true,
      relax_quotes: true,
      record_delimiter: ['\r\n', '\n', '\r'],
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

  const headerAt = records.findIndex(
    ({ cells }) => cells.some((cell) => matches(NAME, cell)) && cells.some((cell) => matches(VALUE, cell)),
  );
  const headings = records[headerAt]?.cells ?? ['name', 'connection'];
  const named = headings.findIndex((heading) => /^name$/i.test(heading));
  const nameAt = named < 0 ? headings.findIndex((heading) => matches(NAME, heading)) : named;
  const last = headings.findLastIndex(Boolean);
  return records.slice(headerAt + 1).map(({ cells, line }) => {
    const filled = cells.slice(0, cells.findLastIndex(Boolean) + 1);
    // An unquoted connection string in the last column may hold the separator.
    const spills = filled.length > last + 1;
    if (spills && !matches(VALUE, headings[last] ?? ''))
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
  });
}

/** Reads a JSON or CSV list of tenants. No error quotes a value, which may hold a password. */
export function parseTenants(text: string, file: string): Tenant[] {
  const rows = /\.jsonc?$/i.test(file) || /^\s*[[{]/.test(text) ? jsonRows(text, file) : csvRows(text, file);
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
