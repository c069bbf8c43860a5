/**
 * EF Core makes a rebuilt table from the migration's Designer alone. This gives the table that the migration means:
 * the real one, with only the changes that it names.
 */
import { quoteName } from '../../../sql/quoting.js';
import { sameName } from '../../../analysis/account/step.js';
import { spellingOf } from '../../../sql/tokens.js';
import type { Unnamed as UnnamedInTable } from '../../amending.js';
import type { Copied, LiveTable, NamedSql, Rebuild } from './find-rebuilds.js';
import type { Naming } from './naming.js';
import {
  hasWord,
  isGenerated,
  madeOptional,
  namesIn,
  ownNamesIn,
  readTable,
  tokensIn,
} from './table-clauses.js';
import type { Clause, TableClauses } from './table-clauses.js';

type Unnamed = Omit<UnnamedInTable, 'table'>;

export interface MergedTable {
  readonly made: TableClauses;
  readonly copied: readonly Copied[];
  /** The places of EF Core's statements for indexes that are not to run, and what is to be made after the rebuild. */
  readonly leftOut: readonly number[];
  readonly remade: readonly string[];
  readonly unnamed: readonly Unnamed[];
  /** Columns that the migration changes, and that the real table lacks. */
  readonly missing: readonly string[];
}

export interface MergeInput {
  /** With the columns that the rebuild renames under their new names. */
  readonly live: LiveTable;
  readonly rebuild: Rebuild;
  readonly named: Naming;
  /** The database has migrations that the Designer cannot know, so where the two differ the database is right. */
  readonly isAhead: boolean;
  readonly mayKeep: (kind: Unnamed['kind'], name: string) => boolean;
}

const keyOf = ({ name }: { readonly name: string | null }): string => name?.toLowerCase() ?? '';
const ofKind = ({ clauses }: TableClauses, kind: Clause['kind']): Clause[] =>
  clauses.filter((clause) => clause.kind === kind);
const twinOf = <T extends { readonly name: string | null }>(one: T, others: readonly T[]): T | undefined =>
  others.find(({ name }) => sameName(name, one.name));

/** What EF Core gave a required column as it added it. A rebuild always drops that. */
const FILLER = / default (?:0(?: \. 0)?|x ""|"(?:\[\]|0001-01-01[-+ :0]*|[-:.0]*)")(?= |$)/;

/** Equal for two constraints that hold the same columns to the same thing, whatever their names. */
function purposeOf({ tokens }: Clause): string {
  const end = tokens.findIndex(({ word }) => word === 'REFERENCES');
  return spellingOf(end < 0 ? tokens : tokens.slice(0, end + 2));
}

/** Equal for two indexes that differ only in their names. */
function shapeOf({ sql }: NamedSql): string {
  const tokens = tokensIn(sql);
  return `${tokens[1]?.word ?? ''} ${spellingOf(tokens.slice(tokens.findIndex(({ word }) => word === '(')))}`;
}

class Merge {
  readonly unnamed: Unnamed[] = [];
  readonly missing: string[] = [];
  readonly real: TableClauses;
  /** The names of the columns of either table that the result lacks. */
  private readonly gone = new Set<string>();

  constructor(private readonly input: MergeInput) {
    this.real = readTable(input.live.sql);
  }

  /** Notes it, and says whether it stays as the database has it. */
  keeps(kind: Unnamed['kind'], name: string, effect: Unnamed['effect'], isPossible = true): boolean {
    const isKept = isPossible && this.input.mayKeep(kind, name);
    this.unnamed.push({ kind, name, effect, isKept });
    return isKept;
  }

  fits(names: readonly string[]): boolean {
    return !names.some((name) => this.gone.has(name));
  }

  columns(): { columns: Clause[]; copied: Copied[] } {
    const { rebuild, named, isAhead } = this.input;
    const [real, made] = [ofKind(this.real, 'column'), ofKind(rebuild.made, 'column')];
    const extra = real.filter((column) => !twinOf(column, made));
    for (const column of extra) if (named.columns.has(keyOf(column))) this.gone.add(keyOf(column));

    const columns = made.flatMap((column) => {
      const own = twinOf(column, real);
      if (own) return this.definitionOf(own, column);
      const source = rebuild.copied.find((copy) => sameName(copy.column, column.name))?.from ?? null;
      if (named.columns.has(keyOf(column))) {
        if (source !== null && !real.some(({ name }) => sameName(name, source))) this.missing.push(source);
        return column;
      }
      if (source === null && !isAhead) return column;
      if (!this.keeps('column', column.name ?? '', 'bring back')) return column;
      this.gone.add(keyOf(column));
      return [];
    });
    for (const column of extra.filter((one) => !this.gone.has(keyOf(one)))) {
      const isPossible = this.fits(ownNamesIn(column.tokens));
      // With no default, a required column that the model no longer has would stop every insert.
      const isRequired = !isAhead && !hasWord(column, 'DEFAULT');
      if (this.keeps('column', column.name ?? '', 'drop', isPossible))
        columns.push(isRequired ? madeOptional(column) : column);
      else this.gone.add(keyOf(column));
    }

    const copied = columns.flatMap((column): Copied | [] => {
      const name = column.name ?? '';
      const given = rebuild.copied.find((copy) => sameName(copy.column, name));
      if (made.includes(column)) return given ?? [];
      return isGenerated(column) ? [] : { column: name, value: quoteName(name), from: name };
    });
    return { columns, copied };
  }

  private definitionOf(real: Clause, made: Clause): Clause {
    const { named, isAhead, rebuild } = this.input;
    const isKey = [real, made].some((column) => hasWord(column, 'PRIMARY'));
    if (named.columns.has(keyOf(made)) || (isKey && (named.changesPrimaryKey || !isAhead))) return made;
    const [was, is] = [spellingOf(real.tokens), spellingOf(made.tokens)];
    if (was === is || was.replace(FILLER, '') === is) return made;
    const hasForeignKey = ofKind(rebuild.made, 'constraint').some(
      (other) => hasWord(other, 'FOREIGN') && ownNamesIn(other.tokens).includes(keyOf(made)),
    );
    // EF Core writes none of these in a column, so they come from raw SQL. Its copy leaves out a generated column's values.
    const isOwn =
      hasWord(real, 'CHECK', 'UNIQUE') ||
      (hasWord(real, 'REFERENCES') && !hasForeignKey && !named.dropsForeignKey) ||
      (isGenerated(made) && !isGenerated(real));
    if (!isAhead && !isOwn) return made;
    return this.keeps('column', real.name ?? '', 'change', this.fits(ownNamesIn(real.tokens))) ? real : made;
  }

  constraints(columns: readonly Clause[]): Clause[] {
    const { rebuild, named, isAhead } = this.input;
    const [real, made] = [ofKind(this.real, 'constraint'), ofKind(rebuild.made, 'constraint')];
    const counterpartOf = (one: Clause, others: readonly Clause[]): Clause | undefined =>
      twinOf(one, others) ?? others.find((other) => purposeOf(other) === purposeOf(one));
    const constraints = made.flatMap((constraint) => {
      const own = counterpartOf(constraint, real);
      const name = constraint.name ?? constraint.text;
      const fits = this.fits(ownNamesIn(constraint.tokens));
      if (named.constraints.has(keyOf(constraint)) || (fits && !isAhead)) return constraint;
      if (!own) return this.keeps('constraint', name, 'bring back') ? [] : constraint;
      if (spellingOf(own.tokens) === spellingOf(constraint.tokens)) return constraint;
      return this.keeps('constraint', name, 'change', this.fits(ownNamesIn(own.tokens))) ? own : constraint;
    });
    const hasKey = [...columns, ...constraints].some((clause) => hasWord(clause, 'PRIMARY'));
    const extra = real.filter((constraint) => {
      const isNamed =
        named.constraints.has(keyOf(constraint)) ||
        (hasWord(constraint, 'PRIMARY') && (hasKey || named.changesPrimaryKey)) ||
        (constraint.name === null && hasWord(constraint, 'FOREIGN') && named.dropsForeignKey);
      if (isNamed || counterpartOf(constraint, made)) return false;
      const name = constraint.name ?? constraint.text;
      return this.keeps('constraint', name, 'drop', this.fits(ownNamesIn(constraint.tokens)));
    });
    return [...constraints, ...extra];
  }

  indexes(): Pick<MergedTable, 'leftOut' | 'remade'> {
    const { live, rebuild, named, isAhead } = this.input;
    const fits = ({ sql }: NamedSql): boolean => this.fits(ownNamesIn(tokensIn(sql)));
    const [leftOut, remade]: [number[], string[]] = [[], []];
    for (const index of rebuild.indexes) {
      const own = twinOf<NamedSql>(index, live.indexes);
      if (named.indexes.has(keyOf(index)) || (fits(index) && !isAhead)) continue;
      if (own && spellingOf(tokensIn(own.sql)) === spellingOf(tokensIn(index.sql))) continue;
      if (!this.keeps('index', index.name, own ? 'change' : 'bring back', !own || fits(own))) continue;
      leftOut.push(index.at);
      if (own) remade.push(own.sql);
    }
    for (const index of live.indexes) {
      const isRemade = rebuild.indexes.some(
        (other) =>
          sameName(other.name, index.name) ||
          (!leftOut.includes(other.at) && shapeOf(other) === shapeOf(index)),
      );
      const isUnnamed = !isRemade && !named.indexes.has(keyOf(index));
      if (isUnnamed && this.keeps('index', index.name, 'drop', fits(index))) remade.push(index.sql);
    }
    return { leftOut, remade };
  }
}

/** A trigger may name a column of another table that is spelt like one of its own, so only a sure use counts. */
function columnsUsedBy(trigger: string): string[] {
  const tokens = tokensIn(trigger);
  const on = tokens.findIndex(({ word }) => word === 'ON');
  const of = tokens.slice(0, on).findLastIndex(({ word }) => word === 'OF');
  const ofRow = tokens.filter(
    (_, at) => tokens[at - 1]?.word === '.' && /^(NEW|OLD)$/.test(tokens[at - 2]?.word ?? ''),
  );
  return namesIn([...(of < 0 ? [] : tokens.slice(of + 1, on)), ...ofRow]);
}

export function mergeTable(input: MergeInput): MergedTable {
  const { live, rebuild } = input;
  const merge = new Merge(input);
  const { columns, copied } = merge.columns();
  const clauses = [...columns, ...merge.constraints(columns)];
  const { leftOut, remade } = merge.indexes();
  const triggers = live.triggers.filter(({ name, sql }) =>
    merge.keeps('trigger', name, 'drop', merge.fits(columnsUsedBy(sql))),
  );
  const { options } = merge.real;
  const needsRowIds = /ROWID/i.test(options) && clauses.some((clause) => hasWord(clause, 'AUTOINCREMENT'));
  const keepsOptions = options !== '' && merge.keeps('option', options, 'drop', !needsRowIds);
  return {
    made: { head: rebuild.made.head, clauses, options: keepsOptions ? options : '' },
    copied,
    leftOut,
    remade: [...remade, ...triggers.map(({ sql }) => sql)],
    unnamed: merge.unnamed,
    missing: merge.missing,
  };
}
