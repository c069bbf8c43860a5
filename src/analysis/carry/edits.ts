/** A hand edit is whatever differs between a migration's real operations and those that EF Core's differ gives. */
import { codeOnly, withoutComments } from '../../model/csharp/lexical.js';
import type { Operation } from '../../model/migration/operations.js';
import { DIRECTIONS, readStatements } from '../../model/migration/source.js';
import type { Direction, MigrationSource, Passage } from '../../model/migration/source.js';
import { keyOfStatement } from './table-text.js';

/** A method's operations, each as EF Core spells it in C#. Null where they could not be had. */
export type Comparison = Readonly<
  Record<Direction, Readonly<Record<'real' | 'generated', readonly string[] | null>>>
>;

export interface Edit {
  readonly direction: Direction;
  readonly kind: 'added' | 'changed' | 'moved' | 'removed';
  /** The real operation, or the one that was removed. */
  readonly operation: Operation;
  /** EF Core's statement and its place among the others, unless the operation was added. */
  readonly generated: { readonly text: string; readonly at: number } | null;
}

export interface EditedMigration {
  readonly source: MigrationSource;
  /** Null when EF Core could not be asked, and so any statement may be one. */
  readonly edits: readonly Edit[] | null;
  /** The statements that are as EF Core writes them, and where it puts them. */
  readonly generated: ReadonlySet<Passage>;
}

/** Equal for two operations that do the same kind of thing to the same object. */
export function keyOfOperation(operation: Operation): string {
  if (/Data$|^Sql$|^Unknown$/.test(operation.kind)) return operation.text;
  const {
    schema = null,
    table = null,
    name = null,
  } = operation as Partial<Record<'schema' | 'table' | 'name', string | null>>;
  return JSON.stringify([operation.kind, schema, table, name]);
}

export const isComment = ({ text }: Passage): boolean => codeOnly(text).trim() === '';

/** The places in `a` and `b` of a longest sequence that they share. */
function inCommon(a: readonly string[], b: readonly string[]): [number, number][] {
  const lengths = [...a, ''].map(() => new Uint32Array(b.length + 1));
  const length = (i: number, j: number): number => lengths[i]?.[j] ?? 0;
  for (const [i, row] of [...lengths.entries()].slice(0, -1).reverse())
    for (let j = b.length - 1; j >= 0; j--)
      row[j] = a[i] === b[j] ? length(i + 1, j + 1) + 1 : Math.max(length(i + 1, j), length(i, j + 1));
  const pairs: [number, number][] = [];
  for (let [i, j] = [0, 0]; i < a.length && j < b.length;) {
    if (a[i] === b[j]) pairs.push([i++, j++]);
    else if (length(i + 1, j) >= length(i, j + 1)) i++;
    else j++;
  }
  return pairs;
}

interface Statement {
  readonly text: string;
  readonly at: number;
  readonly key: string;
  readonly operation: Operation;
}

async function statementsOf(texts: readonly string[]): Promise<Statement[]> {
  const passages = await readStatements(texts);
  return passages.flatMap(({ text, operations: [operation] }, at) =>
    operation ? { text, at, key: keyOfStatement(text), operation } : [],
  );
}

function differences(
  direction: Direction,
  real: readonly Statement[],
  generated: readonly Statement[],
): { edits: Edit[]; same: Statement[] } {
  const keys = (statements: readonly Statement[]): string[] => statements.map(({ key }) => key);
  const pairs = inCommon(keys(real), keys(generated));
  const same = pairs.flatMap(([at]) => real[at] ?? []);
  const left = new Set(generated.filter((_, at) => !pairs.some(([, other]) => other === at)));
  const edits = real
    .filter((statement) => !same.includes(statement))
    .map(({ key, operation }): Edit => {
      const moved = [...left].find((other) => other.key === key);
      const twin =
        moved ?? [...left].find((other) => keyOfOperation(other.operation) === keyOfOperation(operation));
      if (twin) left.delete(twin);
      return {
        direction,
        kind: moved ? 'moved' : twin ? 'changed' : 'added',
        operation,
        generated: twin ?? null,
      };
    });
  for (const gone of left)
    edits.push({ direction, kind: 'removed', operation: gone.operation, generated: gone });
  return { edits, same };
}

const columnsOf = (operation: Operation): string[] =>
  operation.kind === 'CreateTable' ? operation.columns.map(({ name }) => name) : [];

/** A Designer does not record the order of columns, so only what EF Core writes from the code can show that it changed. */
function hasOwnOrder(operation: Operation, fresh: readonly Operation[]): boolean {
  const own = columnsOf(operation);
  if (own.length === 0) return false;
  const twin = fresh.find((other) => keyOfOperation(other) === keyOfOperation(operation));
  const usual = twin ? columnsOf(twin).filter((name) => own.includes(name)) : [];
  return usual.join() !== own.filter((name) => usual.includes(name)).join();
}

/** `fresh` is what EF Core would write today in place of the branch's migrations. */
export async function editsOf(
  source: MigrationSource,
  comparison: Comparison | null,
  fresh: readonly Operation[],
): Promise<EditedMigration> {
  const generated = new Set<Passage>();
  if (!comparison?.up.real || !comparison.up.generated) return { source, edits: null, generated };
  const edits: Edit[] = [];
  for (const direction of DIRECTIONS) {
    const sides = comparison[direction];
    const found = differences(
      direction,
      await statementsOf(sides.real ?? []),
      await statementsOf(sides.generated ?? []),
    );
    edits.push(...found.edits);
    for (const passage of source.bodies[direction]?.passages ?? []) {
      const { operation, text } = passage;
      const statement = found.same.find((other) => other.operation.text === operation?.text);
      if (!operation || !statement || withoutComments(text) !== text) continue;
      found.same.splice(found.same.indexOf(statement), 1);
      if (!hasOwnOrder(operation, fresh)) generated.add(passage);
      else edits.push({ direction, kind: 'changed', operation, generated: statement });
    }
  }
  return { source, edits, generated };
}

/** Whether its two methods hold nothing but what EF Core writes, and comments. */
export function isPlain({ source, edits, generated }: EditedMigration): boolean {
  return (
    edits?.length === 0 &&
    DIRECTIONS.every((direction) =>
      source.bodies[direction]?.passages.every((passage) => generated.has(passage) || isComment(passage)),
    )
  );
}
