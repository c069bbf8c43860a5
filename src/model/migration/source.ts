/** A migration's file as text that can be cut and joined. */
import { uniqueBy } from '../../base/collections.js';
import { closingOf, codeOnly } from '../csharp/lexical.js';
import { parseClasses } from '../csharp/parser.js';
import { unchain } from '../csharp/syntax.js';
import type { Method, Span } from '../csharp/syntax.js';
import type { Migration, Operation } from './operations.js';
import { readMigration } from './read-migration.js';
import type { MigrationPart } from './read-migration.js';

/** One statement of `Up()` or `Down()`. */
export interface Passage {
  readonly file: string;
  readonly line: number;
  /** The comments above it, ending with its indentation. */
  readonly comments: string;
  readonly text: string;
  readonly operations: readonly Operation[];
  /** Set when it is one plain call on the builder, as EF Core writes them. */
  readonly operation: Operation | null;
  /** The variable that it declares. */
  readonly local: string | null;
}

export interface Body {
  /** The offsets of what is between the braces. */
  readonly start: number;
  readonly end: number;
  readonly passages: readonly Passage[];
}

export type Direction = 'up' | 'down';

export const DIRECTIONS = ['up', 'down'] as const;
export const METHOD_OF = { up: 'Up', down: 'Down' } as const;

export interface MigrationSource extends Migration, MigrationPart {
  /** The other files that declare its class. */
  readonly parts: readonly MigrationPart[];
  /** Where each method is, or null for one that is inherited. */
  readonly methods: Readonly<Record<Direction, (Span & { readonly file: string }) | null>>;
  /** Null for a method that is absent, has no braces, or calls its builder something else. */
  readonly bodies: Readonly<Record<Direction, Body | null>>;
}

function bodyOf(text: string, file: string, method: Method, all: readonly Operation[]): Body | null {
  if (method.parameters[0] !== 'migrationBuilder' || text[method.span.end - 1] !== '}') return null;
  const code = codeOnly(text);
  const start =
    code.indexOf('{', closingOf(code, code.indexOf('(', code.indexOf(method.name, method.span.start)))) + 1;
  const end = method.span.end - 1;
  let at = start;
  // The two arms of an `if` are two statements with one span.
  const passages = uniqueBy(method.body, ({ span }) => span.start).map((statement): Passage => {
    const { span } = statement;
    const stop = span.end + (/^[ \t]*\/\/[^\r\n]*/.exec(text.slice(span.end, end))?.[0].length ?? 0);
    const comments = text.slice(at, span.start).trimStart();
    at = stop;
    const operations = all.filter(({ location }) => location.start >= span.start && location.end <= span.end);
    const root = statement.kind === 'expression' ? unchain(statement.value).root : null;
    const [only] = root?.kind === 'name' && root.name === 'migrationBuilder' ? operations : [];
    return {
      file,
      line: span.line,
      comments,
      text: text.slice(span.start, stop),
      operations,
      operation: only && only.kind !== 'Sql' && only.kind !== 'Unknown' ? only : null,
      local: statement.kind === 'local' ? statement.name : null,
    };
  });
  const rest = text.slice(at, end).trim();
  const closing = {
    file,
    line: method.span.line,
    comments: '',
    text: rest,
    operations: [],
    operation: null,
    local: null,
  };
  return { start, end, passages: rest === '' ? passages : [...passages, closing] };
}

export async function readMigrationSource(
  text: string,
  file: string,
  parts: readonly MigrationPart[] = [],
): Promise<MigrationSource> {
  const migration = await readMigration(text, { file, parts });
  const all: (MigrationPart & { method: Method })[] = [];
  for (const part of [{ file, text }, ...parts])
    for (const { name, methods } of await parseClasses(part.text, part.file))
      if (name === migration.className) all.push(...methods.map((method) => ({ ...part, method })));
  const [up, down] = DIRECTIONS.map((direction) => {
    const found = all.find(({ method }) => method.name === METHOD_OF[direction]);
    const operations = (migration[direction] ?? []).filter(
      ({ location }) => (location.file ?? file) === found?.file,
    );
    return (
      found && {
        place: { ...found.method.span, file: found.file },
        body: bodyOf(found.text, found.file, found.method, operations),
      }
    );
  });
  return {
    ...migration,
    file,
    text,
    parts,
    methods: { up: up?.place ?? null, down: down?.place ?? null },
    bodies: { up: up?.body ?? null, down: down?.body ?? null },
  };
}

/** Statements on `migrationBuilder` that stand in no file, one passage for each. */
export async function readStatements(statements: readonly string[]): Promise<readonly Passage[]> {
  const text = `class M : Migration { void Up(MigrationBuilder migrationBuilder) {\n${statements.join('\n')}\n} }`;
  return (await readMigrationSource(text, 'migration')).bodies.up?.passages ?? [];
}

/** The text with another name for its class, wherever the code uses it. */
export function withClassName(text: string, from: string, to: string): string {
  const code = codeOnly(text);
  // A member may have the class's name too, such as the column in `Email = table.Column<string>(...)`.
  const uses = new RegExp(
    String.raw`(?<=\b(?:class\s+|typeof\(|nameof\(|(?:public|static)\s+))${from}(?![\p{L}\p{N}_])|(?<![.\p{L}\p{N}_])${from}(?=\.)(?<!\b(?:namespace|using)\s+\S+)`,
    'gu',
  );
  return text.replace(uses, (name, at: number) => (code[at] === ' ' ? name : to));
}

/** A Designer, or a migration that has the attribute itself, with another id. */
export function withId(text: string, from: string, to: string): string {
  return text.replace(/(\bMigration(?:Attribute)?\s*\(\s*@?")([^"]*)/, (whole, start: string, id: string) =>
    id === from ? start + to : whole,
  );
}
