import type { TableName } from '../sql/names.js';

/**
 * Settings with no field of their own (`maxLength`, `defaultValue`, provider annotations, unknown calls),
 * each as C# text in one canonical spelling.
 */
export type Facets = Readonly<Record<string, string>>;

export interface Column {
  readonly name: string;
  /** The store type. EF Core 2 recorded one only where it was set by hand. */
  readonly type: string | null;
  readonly nullable: boolean;
  readonly clrType: string;
  /** The `Entity.Property` paths stored here. They tell a renamed column from a new one. */
  readonly properties: readonly string[];
  readonly facets: Facets;
}

export interface Key {
  readonly name: string;
  readonly primary: boolean;
  readonly columns: readonly string[];
  readonly facets: Facets;
}

export interface Index {
  readonly name: string;
  readonly unique: boolean;
  readonly columns: readonly string[];
  readonly facets: Facets;
}

export interface ForeignKey {
  readonly name: string;
  readonly columns: readonly string[];
  readonly principal: TableName;
  readonly principalColumns: readonly string[];
  /** `Cascade`, `SetNull`, `SetDefault`, `Restrict` or `NoAction`. */
  readonly onDelete: string;
  readonly facets: Facets;
}

export interface CheckConstraint {
  readonly name: string;
  readonly sql: string;
  readonly facets: Facets;
}

export interface SeedRow {
  /** The primary key's values, joined by commas. */
  readonly key: string;
  /** C# text by column name. */
  readonly values: Facets;
}

export interface Table extends TableName {
  /** The entities stored here. They tell a renamed table from a new one. */
  readonly entities: readonly string[];
  readonly columns: readonly Column[];
  readonly keys: readonly Key[];
  readonly indexes: readonly Index[];
  readonly foreignKeys: readonly ForeignKey[];
  readonly checkConstraints: readonly CheckConstraint[];
  readonly seedRows: readonly SeedRow[];
  readonly facets: Facets;
}

export interface Sequence extends TableName {
  readonly clrType: string;
  readonly facets: Facets;
}

/** The relational model: what a database holds once the migrations up to this snapshot have run. */
export interface Model {
  readonly productVersion: string | null;
  readonly defaultSchema: string | null;
  readonly tables: readonly Table[];
  /** Tables that the model maps but migrations leave alone (`ExcludeFromMigrations`). */
  readonly excludedTables: readonly TableName[];
  readonly sequences: readonly Sequence[];
  readonly facets: Facets;
  readonly warnings: readonly string[];
}

export const EMPTY_MODEL: Model = {
  productVersion: null,
  defaultSchema: null,
  tables: [],
  excludedTables: [],
  sequences: [],
  facets: {},
  warnings: [],
};

export function qualifiedName({ schema, name }: TableName): string {
  return schema === null ? name : `${schema}.${name}`;
}

/** Unlike {@link qualifiedName}, tells table `a.b` from table `b` in schema `a`. */
export function tableKey({ schema, name }: TableName): string {
  return `${schema ?? ''}\0${name}`;
}
