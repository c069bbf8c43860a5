import { compareText, lastSegment } from '../../base/text.js';
import { ofAllDialects } from '../../sql/providers.js';
import { isLiteral, render, stringOf } from '../csharp/syntax.js';
import type { Expression } from '../csharp/syntax.js';
import type { Facets } from '../model.js';
import { renderArguments } from './chains.js';
import type { Call } from './chains.js';

/** A setting, then its spellings by EF Core version: a chained call, a provider's static call, an annotation. */
const SPELLINGS: readonly (readonly [setting: string, ...spellings: string[]])[] = [
  ['columnName', 'HasColumnName', 'Relational:ColumnName'],
  ['columnType', 'HasColumnType', 'Relational:ColumnType', 'Relational:ContainerColumnType'],
  ['json', 'ToJson', 'Relational:ContainerColumnName'],
  ['name', 'HasName', 'HasDatabaseName', 'HasConstraintName', 'Relational:Name'],
  ['defaultSchema', 'HasDefaultSchema', 'Relational:DefaultSchema'],
  ['required', 'IsRequired'],
  ['unique', 'IsUnique'],
  ['constrained', 'IsConstrained'],
  ['onDelete', 'OnDelete'],
  ['maxLength', 'HasMaxLength', 'MaxLength'],
  ['precision', 'HasPrecision'],
  ['unicode', 'IsUnicode', 'Unicode'],
  ['fixedLength', 'IsFixedLength', 'Relational:IsFixedLength'],
  ['defaultValue', 'HasDefaultValue', 'Relational:DefaultValue'],
  ['defaultValueSql', 'HasDefaultValueSql', 'Relational:DefaultValueSql'],
  ['computedColumnSql', 'HasComputedColumnSql', 'Relational:ComputedColumnSql'],
  ['comment', 'HasComment', 'Relational:Comment'],
  ['collation', 'UseCollation', 'Relational:Collation'],
  ['order', 'HasColumnOrder', 'Relational:ColumnOrder'],
  ['filter', 'HasFilter', 'Relational:Filter'],
  ['descending', 'IsDescending'],
  ['startsAt', 'StartsAt'],
  ['incrementsBy', 'IncrementsBy'],
  ['min', 'HasMin'],
  ['max', 'HasMax'],
  ['cyclic', 'IsCyclic'],
  ['temporal', 'IsTemporal'],
  ['excluded', 'ExcludeFromMigrations', 'Relational:IsTableExcludedFromMigrations'],
  ['productVersion', 'ProductVersion'],
  ['maxIdentifierLength', 'Relational:MaxIdentifierLength'],
  ['strategy', 'Relational:MappingStrategy'],
  ...ofAllDialects(({ annotationCalls }) => annotationCalls),
];

const SETTING_OF = new Map(
  SPELLINGS.flatMap(([setting, ...spellings]) => spellings.map((spelling) => [spelling, setting] as const)),
);

/** Calls whose name is their value. */
const NAMED_VALUES: readonly (readonly [setting: string, pattern: RegExp])[] = [
  ['valueGenerated', /^ValueGenerated(\w+)$/],
  ['strategy', /^Use(Tp[hct])MappingStrategy$/],
  ['identity', /^(?:Use(?:MySql)?|(?=Auto))(Identity\w*Column|SerialColumn|AutoIncrementColumn)s?$/],
];

/** They steer queries and change tracking, and leave no mark in the database. */
const NO_SCHEMA = new Set([
  'IsConcurrencyToken',
  'HasJsonPropertyName',
  'Relational:JsonPropertyName',
  ...ofAllDialects(({ queryOnlySettings }) => queryOnlySettings),
  'Proxies:ChangeTracking',
  'Proxies:CheckEquality',
  'Proxies:LazyLoading',
  'Discriminator',
]);

const TRUE: Expression = { kind: 'literal', text: 'true' };
const ANNOTATION = /^Has(Property|Type)?Annotation$/;

/** What the calls on one builder said, under one name for each setting whatever its spelling. */
export class Settings {
  private readonly values = new Map<string, readonly Expression[]>();
  /** Calls that neither EF Core nor a provider is known to write. They are among the values too. */
  readonly unknown: string[] = [];

  apply(calls: readonly Call[]): this {
    for (const call of calls) {
      const annotation = ANNOTATION.test(call.method) ? stringOf(call.args[0]) : null;
      if (annotation === null) this.applyCall(call);
      else this.applyAnnotation(annotation, call.args.slice(1));
    }
    return this;
  }

  private applyAnnotation(name: string, args: readonly Expression[]): void {
    const [value] = args;
    if (NO_SCHEMA.has(name)) return;
    if (name.endsWith(':ValueGenerationStrategy') && value?.kind === 'name') {
      const strategy = lastSegment(value.name);
      if (strategy !== 'None') this.set('identity', strategy);
    } else if (!/^SqlServer:Identity(Seed|Increment)$/.test(name) || (value && render(value) !== '1')) {
      this.values.set(SETTING_OF.get(name) ?? name, value?.kind === 'array' ? value.items : args);
    }
  }

  private applyCall(call: Call): void {
    const spelling = call.provider === null ? call.method : `${call.provider}.${call.method}`;
    if (NO_SCHEMA.has(spelling)) return;
    for (const [setting, pattern] of NAMED_VALUES) {
      const value = pattern.exec(call.method)?.[1];
      if (value === undefined) continue;
      this.set(setting, value);
      // EF Core 6 spells out the default seed and increment.
      if (call.args.some((arg) => render(arg) !== '1')) this.set(`${setting}Options`, renderArguments(call));
      return;
    }

    const setting = SETTING_OF.get(spelling);
    if (setting !== undefined && call.body.length === 0) {
      const [first] = call.args;
      this.values.set(setting, first?.kind === 'array' ? first.items : first ? call.args : [TRUE]);
      return;
    }
    if (setting === undefined && call.provider === null) this.unknown.push(call.method);
    this.keep(setting ?? spelling, renderArguments(call));
  }

  private set(setting: string, text: string): void {
    this.values.set(setting, [{ kind: 'other', text }]);
  }

  /** Adds text to a setting, so that a call made several times keeps every use. */
  keep(setting: string, text: string): void {
    const texts = new Set([...(this.values.get(setting) ?? []).map(render), text]);
    this.values.set(
      setting,
      [...texts].sort(compareText).map((kept) => ({ kind: 'other', text: kept })),
    );
  }

  has(setting: string): boolean {
    return this.values.has(setting);
  }

  string(setting: string): string | null {
    return stringOf(this.values.get(setting)?.[0]);
  }

  text(setting: string): string | null {
    return this.values.get(setting)?.map(render).join(', ') ?? null;
  }

  flag(setting: string): boolean | null {
    const value = this.values.get(setting)?.[0];
    return value ? !isLiteral(value, 'false') : null;
  }

  /** Every setting but those that the caller has given a field of their own. */
  facets(...used: string[]): Facets {
    if (this.values.size === 0) return {};
    return Object.fromEntries(
      [...this.values]
        .filter(([setting]) => !used.includes(setting))
        .map(([setting, args]) => [setting, args.map(render).join(', ')] as const)
        .sort(([a], [b]) => compareText(a, b)),
    );
  }
}
