/** A database as its engine writes it out. Nothing here depends on which kinds of object efcore knows. */

/** When an entry is made: before the rows, after them so that it does not act on them, or once all else is there. */
export const STAGES = ['structure', 'behaviour', 'last'] as const;

export type Stage = (typeof STAGES)[number];

export interface DumpEntry {
  /** Its kind and its name, as in `view public.Names`. No two entries share it. */
  readonly what: string;
  readonly stage: Stage;
  /** Equal for equal objects. The order of a table's columns and constraints is not in it. */
  readonly text: string;
  /** Only a table has these, in their order. */
  readonly columns?: readonly string[];
  /** For a sequence that EF Core moves past seeded rows at the end of a migration: the value that it gives next. */
  readonly next?: bigint;
  /** The statements that make it. */
  readonly create: readonly string[];
  /** Null where `create` takes the place of what is there, or nothing can remove it. */
  readonly drop: string | null;
  /** The statements that turn another version into this one, where that is possible in place. */
  readonly alter?: (from: DumpEntry) => string[];
}

export interface Dump {
  /** Each after those that it needs, as far as the engine tells. Rows are not among them. */
  readonly entries: readonly DumpEntry[];
  /** The account that made the database. Entries leave it out, because another will run the migrations. */
  readonly user: string | null;
}
