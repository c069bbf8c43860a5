/** A `CreateTable` statement as its columns and constraints, so that two people's changes to it can be joined. */
import { unique } from '../../base/collections.js';
import { closingOf, codeOnly, withoutComments } from '../../model/csharp/lexical.js';

interface List {
  readonly start: number;
  readonly end: number;
  /** By name. Each has the white space and comments before it, and no separator. */
  readonly entries: ReadonlyMap<string, string>;
  readonly closing: string;
}

interface TableText {
  readonly columns: List;
  readonly constraints: List;
}

const SEPARATORS = { columns: ',', constraints: ';' } as const;
const LISTS = ['columns', 'constraints'] as const;

const bare = (text: string | undefined): string | undefined =>
  text?.replace(/@"(?:[^"]|"")*"|"(?:[^"\\]|\\.)*"|\s+/g, (token) => (token.endsWith('"') ? token : ''));

function listAt(text: string, opening: RegExp, separator: string, name: RegExp): List | null {
  const code = codeOnly(text);
  const match = opening.exec(code);
  if (!match) return null;
  const start = match.index + match[0].length;
  const end = closingOf(code, start - 1) - 1;
  const pieces: string[] = [];
  let from = start;
  for (let at = start; at < end; at++) {
    if ('({['.includes(code.charAt(at))) at = closingOf(code, at) - 1;
    // The comma in `Column<Dictionary<string, string>>` separates nothing.
    else if (code[at] === separator && !/<[^>()]*$/.test(code.slice(from, at))) {
      pieces.push(text.slice(from, at));
      from = at + 1;
    }
  }
  const last = from + code.slice(from, end).trimEnd().length;
  if (last > from) pieces.push(text.slice(from, last));
  const entries = new Map(pieces.map((piece) => [name.exec(withoutComments(piece))?.[1] ?? piece, piece]));
  return entries.size === pieces.length ? { start, end, entries, closing: text.slice(last, end) } : null;
}

function split(text: string): TableText | null {
  const columns = listAt(text, /columns:\s*table\s*=>\s*new\s*\{/, SEPARATORS.columns, /(\S+)\s*=/);
  const constraints = listAt(text, /constraints:\s*table\s*=>\s*\{/, SEPARATORS.constraints, /"([^"]*)"/);
  return columns && constraints && columns.end < constraints.start ? { columns, constraints } : null;
}

function withLists(text: string, table: TableText, write: (list: (typeof LISTS)[number]) => string): string {
  return LISTS.reduceRight(
    (whole, list) => whole.slice(0, table[list].start) + write(list) + whole.slice(table[list].end),
    text,
  );
}

/** Equal for two statements that differ only in white space, or in the order of a table's columns and constraints. */
export function keyOfStatement(text: string): string {
  const table = /^migrationBuilder\.CreateTable\b/.test(text) ? split(text) : null;
  const sorted = table
    ? withLists(text, table, (list) => [...table[list].entries.values()].map(bare).sort().join())
    : text;
  return bare(sorted) ?? '';
}

/** A `CreateTable` with the column of an `AddColumn` statement at its end. Null when either is written otherwise. */
export function withColumn(create: string, add: string): string | null {
  const table = split(create);
  const [, type, name, rest] =
    /^migrationBuilder\.AddColumn(<.+?>)\(\s*name: "([A-Z]\w*|\w+_\w+)",\s*(?:schema: "[^"]*",\s*)?table: "[^"]*",\s*([^]*);$/.exec(
      add,
    ) ?? [];
  if (!table || type === undefined) return null;
  const entries = [...table.columns.entries.values()];
  const lead = /^\s*/.exec(entries.at(-1) ?? '')?.[0] ?? '';
  const column = `${lead}${name ?? ''} = table.Column${type}(${rest?.replace(/,\s*\n\s*/g, ', ') ?? ''}`;
  const { start, end, closing } = table.columns;
  return create.slice(0, start) + [...entries, column].join(SEPARATORS.columns) + closing + create.slice(end);
}

/** `edited` with the changes from `generated` to `fresh`. Null when both changed one column or constraint. */
export function mergeTables(generated: string, edited: string, fresh: string): string | null {
  const [base, ours, theirs] = [generated, edited, fresh].map(split);
  if (!base || !ours || !theirs) return null;
  const rest = (text: string, table: TableText): string | undefined => bare(withLists(text, table, () => ''));
  if (rest(generated, base) !== rest(fresh, theirs)) return null;
  const merged = { columns: [] as string[], constraints: [] as string[] };
  for (const list of LISTS) {
    for (const name of unique([...ours[list].entries.keys(), ...theirs[list].entries.keys()])) {
      const [was, own, now] = [base, ours, theirs].map((table) => table[list].entries.get(name));
      if (new Set([was, own, now].map(bare)).size === 3) return null;
      const entry = bare(own) === bare(was) && bare(now) !== bare(was) ? now : own;
      if (entry !== undefined) merged[list].push(entry);
    }
  }
  return withLists(edited, ours, (list) => {
    const entries = merged[list].join(SEPARATORS[list]);
    return entries + (list === 'constraints' && entries !== '' ? ';' : '') + ours[list].closing;
  });
}
