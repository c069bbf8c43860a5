/** A migration's file as text that can be cut and joined. */
import { uniqueBy } from '../../base/collections.js';
import { closingOf, codeOnly } from '../csharp/lexical.js';
import { parseClasses } from '../csharp/parser.js';
import { unchain } from '../csharp/syntax.js';
import type { Method } from '../csharp/syntax.js';
import type { Migration, Operation } from './operations.js';
import { readMigration } from './read-migration.js';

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

export interface MigrationSource extends Migration {
  readonly file: string;
  readonly text: string;
  /** Null for a method that is absent, has no braces, or calls its builder something else. */
  readonly bodies: { readonly up: Body | null; readonly down: Body | null };
}

function bodyOf(
  text: string,
  file: string,
  method: Method | undefined,
  all: readonly Operation[],
): Body | null {
  if (method?.parameters[0] !== 'migrationBuilder' || text[method.span.end - 1] !== '}') return null;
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

export async function readMigrationSource(text: string, file: string): Promise<MigrationSource> {
  const migration = await readMigration(text, { file });
  const methods = (await parseClasses(text, file)).find(({ name }) => name === migration.className)?.methods;
  const body = (wanted: string, operations: readonly Operation[] | null): Body | null =>
    bodyOf(
      text,
      file,
      methods?.find(({ name }) => name === wanted),
      operations ?? [],
    );
  return {
    ...migration,
    file,
    text,
    bodies: { up: body('Up', migration.up), down: body('Down', migration.down) },
  };
}

/** The text with another name for its class, wherever the code uses it. */
export function withClassName(text: string, from: string, to: string): string {
  const code = codeOnly(text);
  // A member may have the class's name too, such as the column in `Email = table.Column<string>(...)`.
  const uses = new RegExp(
    String.raw`(?<=\b(?:class\s+|typeof\(|nameof\(|(?:public|static)\s+))${from}(?![\p{L}\p{N}_])`,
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
