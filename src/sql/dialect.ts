import type { LiveSql } from './live/live.js';

/** How a provider shows in an app's code and projects, and in the files that EF Core writes. */
export interface ProviderSigns {
  /** What follows `Use` or `Add` in the methods that take a connection string or register a context. */
  readonly methods: readonly string[];
  /** Any call that picks this provider, Aspire's included. */
  readonly call: RegExp;
  readonly package: RegExp;
  /** The first words of the names of its NuGet packages. */
  readonly publishers: readonly string[];
  /** Matches `Database.ProviderName`. */
  readonly assembly: RegExp;
  /** A model-level call in a snapshot. Annotations on keys and indexes will not do: any provider may carry them. */
  readonly snapshot: RegExp;
  /** Where a snapshot has the marks of several providers, the one with the most weight has it. */
  readonly snapshotWeight: number;
}

/** Gives statements that run `statement` only while `condition` holds. */
export type Guard = (condition: string, statement: string) => string[];

/** All that efcore knows of a provider without a connection. Other code asks this, and never tests for its name. */
export interface Dialect {
  /** The engine's name in a sentence. */
  readonly title: string;
  readonly signs: ProviderSigns;

  /** The column type of an entity that is mapped to JSON. */
  readonly jsonType: string;
  /** Its annotations that snapshots also spell as calls: the annotation, then those calls. */
  readonly annotationCalls: readonly (readonly [annotation: string, ...calls: string[]])[];
  /** Its annotations and calls that leave no mark in the database. */
  readonly queryOnlySettings: readonly string[];

  /** The source of a pattern for its literals, its quoted names and any comments beyond the standard two. */
  readonly quoted: string;
  readonly hasHashComments: boolean;
  /** Scripts are cut at `GO`, and a statement needs no semicolon. */
  readonly hasBatches: boolean;
  /** The body of a trigger or routine runs to the end of its batch, and not to its last `END`. */
  readonly bodyFillsBatch: boolean;
  /** The source of a pattern for the words that open the body of a trigger or routine. */
  readonly bodyStart: string;
  /** Its client needs `DELIMITER` around a statement that holds semicolons. */
  readonly hasDelimiterCommand: boolean;

  readonly quoteName: (name: string) => string;
  readonly quoteText: (text: string) => string;
  /** The same literal, with its line ends spelt as escapes. */
  readonly onOneLine: (literal: string) => string;
  /** As EF Core writes it. */
  readonly beginTransaction: string;
  /** Null where SQL has no conditions, and so no idempotent scripts. */
  readonly guard: Guard | null;
  /** An insert that gives an identity column its value. Null where a plain one does. */
  readonly insertIdentity: ((table: string, columns: string, values: string) => string) | null;
  /** The kinds of object that must be created in a batch of their own. */
  readonly createdAlone: readonly string[];
  /** Matches the words of a statement that changes the server or another database, in upper case with `?` for what is quoted. */
  readonly onServer: RegExp | null;
  /** Likewise, a statement that is forgotten with its connection, or only tidies what is stored. */
  readonly inPassing: RegExp;

  /** The schema of a table that names none. Null where tables have no schema. */
  readonly defaultSchema: string | null;
  /** EF Core leaves the model's schemas out of the SQL, so a move between them does nothing. */
  readonly ignoresSchemas: boolean;
  /** A schema statement commits the transaction that it is in. */
  readonly commitsAtSchemaChange: boolean;
  /** To change a column or a constraint, EF Core copies the table into a new one, made from the migration's Designer. */
  readonly rebuildsTables: boolean;
  /** For an engine that does not hold values to their column's type: whether a change of type leaves them as they are. */
  readonly keepsValues: ((from: string, to: string) => boolean) | null;
  /** For such an engine: one word for all the types that store values alike. */
  readonly storedAs: ((type: string) => string) | null;
  /** The names that mean the same in any letter case, under the engine's usual settings. */
  readonly ignoresCaseOf: 'all' | 'parts of tables' | 'none';
  /** A new required column with no default gets a blank value in the existing rows. */
  readonly fillsRequiredColumns: boolean;
  readonly live: LiveSql;

  /** A database is a file, which `Data Source` names, and has neither a server nor a sign-in. */
  readonly isFile: boolean;
  /** The server's own databases. */
  readonly systemDatabases: RegExp | null;
  readonly ignoresCaseOfDatabaseNames: boolean;
}
