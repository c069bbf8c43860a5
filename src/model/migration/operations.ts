import type { Span } from '../csharp/syntax.js';
import type { Facets } from '../model.js';

export interface ColumnDefinition {
  readonly name: string;
  readonly clrType: string | null;
  readonly type: string | null;
  readonly nullable: boolean;
  /** The other arguments (`maxLength`, `defaultValue`, ...) and the annotations, as C# text. */
  readonly facets: Facets;
}

export interface KeyDefinition {
  readonly name: string;
  readonly columns: readonly string[];
}

export interface ForeignKeyDefinition extends KeyDefinition {
  readonly principalSchema: string | null;
  readonly principalTable: string;
  /** Empty when the migration leaves them to the principal's primary key. */
  readonly principalColumns: readonly string[];
  readonly onDelete: string;
}

export interface CheckDefinition {
  readonly name: string;
  readonly sql: string;
}

interface OnTable {
  readonly schema: string | null;
  readonly table: string;
}

interface Named {
  readonly name: string;
}

/** Rows of values, as C# text. */
type Rows = readonly (readonly string[])[];

export type OperationBody =
  | ({
      readonly kind: 'CreateTable';
      readonly columns: readonly ColumnDefinition[];
      readonly primaryKey: KeyDefinition | null;
      readonly uniqueConstraints: readonly KeyDefinition[];
      readonly foreignKeys: readonly ForeignKeyDefinition[];
      readonly checkConstraints: readonly CheckDefinition[];
    } & OnTable)
  | ({ readonly kind: 'DropTable' | 'AlterTable' } & OnTable)
  | ({ readonly kind: 'RenameTable'; readonly newSchema: string | null; readonly newName: string } & OnTable)
  | ({ readonly kind: 'AddColumn'; readonly column: ColumnDefinition } & OnTable & Named)
  | ({
      readonly kind: 'AlterColumn';
      readonly column: ColumnDefinition;
      readonly old: ColumnDefinition;
    } & OnTable &
      Named)
  | ({ readonly kind: 'RenameColumn'; readonly newName: string } & OnTable & Named)
  | ({
      readonly kind:
        'DropColumn' | 'DropPrimaryKey' | 'DropUniqueConstraint' | 'DropForeignKey' | 'DropCheckConstraint';
    } & OnTable &
      Named)
  | ({ readonly kind: 'AddPrimaryKey' | 'AddUniqueConstraint' } & OnTable & KeyDefinition)
  | ({ readonly kind: 'AddForeignKey' } & OnTable & ForeignKeyDefinition)
  | ({ readonly kind: 'AddCheckConstraint' } & OnTable & CheckDefinition)
  | ({ readonly kind: 'CreateIndex'; readonly unique: boolean; readonly filter: string | null } & OnTable &
      KeyDefinition)
  | ({ readonly kind: 'DropIndex'; readonly schema: string | null; readonly table: string | null } & Named)
  | ({
      readonly kind: 'RenameIndex';
      readonly schema: string | null;
      readonly table: string | null;
      readonly newName: string;
    } & Named)
  | ({ readonly kind: 'EnsureSchema' | 'DropSchema' } & Named)
  | ({
      readonly kind: 'CreateSequence' | 'AlterSequence' | 'RestartSequence' | 'DropSequence';
      readonly schema: string | null;
    } & Named)
  | ({
      readonly kind: 'RenameSequence';
      readonly schema: string | null;
      readonly newSchema: string | null;
      readonly newName: string;
    } & Named)
  | { readonly kind: 'AlterDatabase' }
  | ({ readonly kind: 'InsertData'; readonly columns: readonly string[]; readonly rows: Rows } & OnTable)
  | ({ readonly kind: 'DeleteData'; readonly keyColumns: readonly string[]; readonly keys: Rows } & OnTable)
  | ({
      readonly kind: 'UpdateData';
      readonly keyColumns: readonly string[];
      readonly keys: Rows;
      readonly columns: readonly string[];
      readonly rows: Rows;
    } & OnTable)
  /** `sql` is null when it is only known at run time, such as the text of a resource. */
  | { readonly kind: 'Sql'; readonly sql: string | null; readonly suppressTransaction: boolean }
  /** Any other statement, or a known call whose names are computed. */
  | { readonly kind: 'Unknown' };

export interface Location extends Span {
  /** Set when it is in a part of the migration, and not in the migration's own file. */
  readonly file?: string;
}

export type Operation = OperationBody & {
  /** The statement in `Up()` or `Down()` that it comes from. */
  readonly location: Location;
  /** The whole call in one canonical spelling, so that nothing is lost to a comparison. */
  readonly text: string;
  /** The `if` conditions and loops around it, outermost first. */
  readonly conditions: readonly string[];
  readonly annotations: Facets;
};

export interface Migration {
  readonly className: string;
  readonly up: readonly Operation[];
  /** Null when the class has no `Down()`. */
  readonly down: readonly Operation[] | null;
  /** True when it derives from a class of the project's own, which may supply what it lacks. */
  readonly hasOwnBase: boolean;
  /** The line of the class. */
  readonly line: number;
}
