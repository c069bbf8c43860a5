import type { Enforcement, TextSettings, Work } from '../../database/enforcement.js';
import { nameIn, tableIn } from '../../sql/names.js';
import type { TableName } from '../../sql/names.js';
import { dialectOf } from '../../sql/providers.js';
import type { Provider } from '../../sql/providers.js';
import type { ForeignKeySpec } from '../../sql/syntax/statement.js';
import type { Words } from '../../sql/syntax/words.js';
import type { PreflightCheck } from './finding.js';
import { fixOf } from './probe.js';
import type { Probe } from './probe.js';
import { Stages } from './stages.js';
import { columnsOfIndex, finalNameOf, isSurelyEmpty, primaryKeyOf } from './table.js';
import type { Column, Table } from './table.js';

/** A statement was read, and yet what it does is not known. The message follows "because". */
export class CannotFollow extends Error {}

/** A statement would fail whatever the rows. Its finding has been noted. */
export class WouldFail extends Error {}

export interface Question extends Partial<Pick<Probe, 'fails' | 'fix' | 'doubt' | 'unless' | 'isTrial'>> {
  readonly check: PreflightCheck;
  readonly what: string;
  readonly columns?: readonly string[];
}

/** The rows that a question is about. `from` starts at FROM, and `alias` is their table in it. */
export type Rows =
  { readonly from: string; readonly alias?: string } | { readonly count: string; readonly show: string };

/** A view or a trigger. */
export interface Dependant {
  readonly kind: 'view' | 'trigger';
  readonly name: string;
  /** The table of a trigger. */
  readonly on: Table | null;
  readonly words: Words;
}

const WORK: Readonly<Record<Work, string>> = {
  index: 'be read to build an index',
  key: 'be read to build a key',
  'foreign-key': 'be checked against a foreign key',
  check: 'be checked against a constraint',
  required: 'be checked for NULLs',
  rewrite: 'be written anew',
};

/** A database as it will be at the statement that has been reached, and the questions that have come up on the way. */
export class Forecast {
  readonly stages = new Stages();
  readonly tables = new Set<Table>();
  /** In lower case, the names of tables and indexes that are there, or may be, and are not followed. */
  readonly unfollowed = new Set<string>();
  /** In lower case, the names of the tables that the plan has dropped. */
  readonly dropped = new Set<string>();
  readonly enums = new Map<string, readonly string[]>();
  dependants: Dependant[] = [];
  viewed: { view: string; table: Table; column: Column | undefined }[] = [];
  /** Why there may be other tables than these, and why only more. */
  doubt: string | null = null;
  mayHaveMore: string | null = null;
  /** Null where a migration set them to something that is not known. */
  checksForeignKeys: boolean | null;
  isStrict: boolean | null;
  /** SQLite's `legacy_alter_table`. */
  renamesOnlyTable = false;
  migration = '';
  probes: Probe[] = [];

  constructor(
    readonly provider: Provider,
    readonly rules: Enforcement,
  ) {
    this.checksForeignKeys = rules.checksForeignKeys;
    this.isStrict = rules.isStrict;
  }

  readonly quote = (name: string): string => nameIn(this.provider, name);

  readonly isSame = (a: string | null, b: string | null): boolean =>
    a !== null && b !== null && this.rules.nameKey(a) === this.rules.nameKey(b);

  /** Where a new table of this name goes. */
  place({ schema, name }: TableName): TableName {
    const hasSchemas = dialectOf(this.provider).defaultSchema !== null;
    return { schema: hasSchemas ? (schema ?? this.rules.schemas[0] ?? null) : null, name };
  }

  find(wanted: TableName): Table | undefined {
    const { tableKey, schemas, isOutside } = this.rules;
    if (dialectOf(this.provider).defaultSchema === null && isOutside(wanted)) return undefined;
    const key = tableKey(wanted.name);
    const named = [...this.tables].filter(({ name }) => tableKey(name) === key);
    return (wanted.schema === null ? schemas : [wanted.schema])
      .flatMap((within) =>
        named.filter(({ schema }) => schema === null || tableKey(schema) === tableKey(within)),
      )
      .at(0);
  }

  isUnfollowed(name: TableName): boolean {
    return this.rules.isOutside(name) || this.unfollowed.has(name.name.toLowerCase());
  }

  need(name: TableName): Table {
    const table = this.find(name);
    if (table) return table;
    // SQL Server renames a constraint as it does a table.
    const isConstraint = [...this.tables].some(({ constraints }) =>
      constraints.some((each) => this.isSame(each.name, name.name)),
    );
    if (isConstraint || this.isUnfollowed(name))
      throw new CannotFollow(`the rows of ${name.name} are not known`);
    const what = `not find table ${this.labelOf(name)}`;
    return this.fail(name, { check: 'missing', what, unless: this.doubt ?? this.mayHaveMore });
  }

  columnOf(table: Table, name: string): Column | undefined {
    return table.columns.find((column) => this.isSame(column.name, name));
  }

  needColumn(table: Table, name: string): Column {
    const what = `not find column ${this.labelOf(table)}.${name}`;
    return (
      this.columnOf(table, name) ??
      this.fail(table, { check: 'missing', what, columns: [name], unless: table.shapeDoubt })
    );
  }

  /** Those of these names that are its columns. */
  columnsAmong(table: Table, names: readonly string[]): Column[] {
    const keys = new Set(names.map(this.rules.nameKey));
    return table.columns.filter(({ name }) => keys.has(this.rules.nameKey(name)));
  }

  textOf(own: TextSettings, table: Table | null): TextSettings {
    return (
      this.rules.complete?.(own, table?.text ?? null) ?? { charset: own.charset, collation: own.collation }
    );
  }

  /** The foreign keys that point at a table. */
  referrersOf(parent: Table): { child: Table; key: ForeignKeySpec }[] {
    return [...this.tables].flatMap((child) =>
      child.constraints.flatMap((key) =>
        key.kind === 'foreign-key' &&
        this.isSame(key.parent.name, parent.name) &&
        this.find(key.parent) === parent
          ? { child, key }
          : [],
      ),
    );
  }

  parentColumnsOf({ parentColumns }: ForeignKeySpec, parent: Table): readonly string[] {
    const primary = primaryKeyOf(parent);
    return parentColumns.length > 0 || !primary ? parentColumns : columnsOfIndex(primary);
  }

  /** The name of a table or a stage that has its rows now. */
  rowsOf(table: Table): string {
    if (!table.isPlain) {
      const values = table.columns.map(({ name, value }) =>
        value === this.quote(name) ? value : `${value} AS ${this.quote(name)}`,
      );
      this.setRows(table, this.stages.add(`SELECT ${values.join(', ')} FROM ${table.source}`));
    }
    return table.source;
  }

  setRows(table: Table, source: string): void {
    table.source = source;
    table.isPlain = true;
    for (const column of table.columns) column.value = this.quote(column.name);
  }

  /** Its rows under its own name, where a condition holds. */
  rowsWhere(table: Table, where: string | null = null): { from: string; alias: string } {
    const [source, alias] = [this.rowsOf(table), this.quote(finalNameOf(table))];
    const isNamed =
      source === alias || source === tableIn(this.provider, { ...table, name: finalNameOf(table) });
    return {
      from: `FROM ${source}${isNamed ? '' : ` AS ${alias}`}${where === null ? '' : ` WHERE ${where}`}`,
      alias,
    };
  }

  /** Why what these columns hold may be other than is worked out. */
  doubtOf(table: Table, names: readonly string[], { onlyDiffering = false } = {}): string | null {
    const columns = this.columnsAmong(table, names);
    const guessed = onlyDiffering ? undefined : columns.find(({ isGuessed }) => isGuessed);
    return (
      table.rowsDoubt ??
      columns.find(({ doubt }) => doubt !== null)?.doubt ??
      (guessed ? `the database has yet to number ${this.labelOf(table)}.${guessed.name}` : null)
    );
  }

  doubtShapes(why: string): void {
    this.doubt ??= why;
    for (const table of this.tables) table.shapeDoubt ??= why;
  }

  doubtAllRows(why: string): void {
    for (const table of this.tables) table.rowsDoubt ??= why;
  }

  labelOf(table: TableName): string {
    const isUsual = table.schema === null || table.schema === this.rules.schemas[0];
    return isUsual ? finalNameOf(table) : `${table.schema}.${finalNameOf(table)}`;
  }

  /** Asks how many of a table's rows these are. */
  ask(table: Table, question: Question, rows: Rows): void {
    if (isSurelyEmpty(table)) return;
    const { count, show } =
      'from' in rows
        ? {
            count: `SELECT COUNT(*) AS n ${rows.from}`,
            show: `SELECT ${rows.alias === undefined ? '' : `${rows.alias}.`}* ${rows.from}`,
          }
        : rows;
    this.add(table, question, this.stages.complete(count), this.stages.complete(show));
  }

  /** A finding that needs no count. */
  note(table: TableName | null, question: Question): void {
    this.add(table, question, null, null);
  }

  /** The statement would fail, unless the question says why it may not. */
  fail(table: TableName | null, question: Question): never {
    this.note(table, { ...question, fails: true });
    throw new WouldFail();
  }

  lock(table: Table, work: Work, fix?: string): void {
    const blocked = this.rules.blocks[work];
    if (blocked === undefined || table.origin === null) return;
    const question = {
      check: 'locks',
      what: `${WORK[work]}, which blocks ${blocked} meanwhile`,
      fix,
    } as const;
    const isNoted = this.probes.some(
      ({ migration, label, what }) =>
        migration === this.migration &&
        label === this.labelOf(table) &&
        (what === question.what || what.startsWith(WORK.rewrite)),
    );
    if (!isNoted) this.ask(table, question, this.rowsWhere(table));
  }

  private add(table: TableName | null, question: Question, count: string | null, query: string | null): void {
    const {
      check,
      what,
      columns = [],
      fails = false,
      doubt = null,
      unless = null,
      isTrial = false,
    } = question;
    this.probes.push({
      check,
      migration: this.migration,
      table: table && finalNameOf(table),
      column: columns.join(', ') || null,
      label: table ? this.labelOf(table) : '',
      fix: question.fix ?? fixOf(check),
      what,
      fails,
      doubt,
      unless,
      isTrial,
      count,
      query,
    });
  }
}
