/** The C# of an old migration that is no plain operation, and whether its SQL can stand in for it. */
import { unique, uniqueBy } from '../../base/collections.js';
import { closingOf, codeOnly, withoutComments } from '../../model/csharp/lexical.js';
import { parseClasses } from '../../model/csharp/parser.js';
import type { Operation } from '../../model/migration/operations.js';
import type { MigrationSource } from '../../model/migration/source.js';
import { PROVIDER_METHODS } from '../../sql/providers.js';
import { mentions } from '../../sql/tokens.js';
import { isOfModel } from '../account/account.js';
import type { OldMigration, Place } from './old-statements.js';

export interface CodeFile {
  readonly file: string;
  readonly text: string;
}

/** One statement of `Up()`. */
export interface CodePassage extends Place {
  readonly text: string;
  readonly operations: readonly Operation[];
  /** False for one of EF Core's operations with constant arguments. */
  readonly isByHand: boolean;
}

export interface OldCode extends OldMigration {
  readonly className: string;
  /** What `Up()` calls its builder. Null when it is inherited, or cannot be copied for another reason. */
  readonly builder: string | null;
  readonly passages: readonly CodePassage[];
  /** The rest of its class, and the `using` lines of its files. */
  readonly members: readonly string[];
  readonly usings: readonly string[];
  readonly asksProvider: boolean;
  /** It decides or computes something as it runs, or does more than give SQL. */
  readonly isLive: boolean;
}

const PROVIDER = new RegExp(
  String.raw`\bActiveProvider\b|\bmigrationBuilder\s*\.\s*Is[A-Z]|\.\s*Is(${PROVIDER_METHODS}|Oracle|Firebird|Db2)\s*\(`,
);
const LIVE =
  /\b(NewGuid|CreateVersion7|Random|RandomNumberGenerator|Stopwatch|HttpClient|\w*Configuration\w*|\w+Connection)\b|\.\s*((Utc)?Now|Today)\b|\b(Environment\s*\.(?!\s*NewLine)|(AppContext|Process|Console|OperatingSystem|Debugger)\s*\.|(File|Directory)\s*\.(?!\s*Read))|^\s*#if\b/m;

/** Without comments and literals, apart from those that have code in them. */
function activeCode(text: string): string {
  const holes =
    withoutComments(text)
      .match(/(?:\$+@?|@\$)"[^]*/)?.[0]
      .match(/\{[^{}]*\}/g) ?? [];
  return [codeOnly(text), ...holes].join('\n');
}

/** Patterns for the uses of a file's static classes, and of the classes and extension methods that may take a builder. */
function patternsFor({ text }: CodeFile): string[] {
  const takesBuilder = /\bMigrationBuilder\b/.test(text);
  return [
    ...text.matchAll(
      /\b(static\s+)?(?:partial\s+)?class\s+(\w+)|(\w+)\s*(?:<[^>()]*>)?\(\s*this\s+MigrationBuilder\b/g,
    ),
  ].flatMap(([, isStatic, type, method]) =>
    method !== undefined
      ? String.raw`\.\s*${method}\b`
      : takesBuilder
        ? String.raw`(?<![.\w])${type ?? ''}\b`
        : isStatic
          ? String.raw`\b${type ?? ''}\s*\.`
          : [],
  );
}

const USES = new WeakMap<CodeFile, RegExp>();

function usesOf(helper: CodeFile): RegExp {
  const uses = USES.get(helper) ?? new RegExp(patternsFor(helper).join('|') || '(?!)');
  USES.set(helper, uses);
  return uses;
}

/** The code, with that of the project's files that it uses. */
function withHelpers(code: string, helpers: readonly CodeFile[]): string {
  const used = helpers.filter((helper) => usesOf(helper).test(code));
  if (used.length === 0) return code;
  return withHelpers(
    [code, ...used.map(({ text }) => activeCode(text))].join('\n'),
    helpers.filter((helper) => !used.includes(helper)),
  );
}

/** `files` declare the migration's class, and `helpers` are the rest of the project's code. */
export async function oldCodeOf(
  id: string,
  source: MigrationSource,
  files: readonly CodeFile[],
  helpers: readonly CodeFile[],
): Promise<OldCode> {
  const { className, up } = source;
  const passages: CodePassage[] = [];
  const members: string[] = [];
  const bases: string[] = [];
  let builder: string | null = null;
  for (const { file, text } of files) {
    const code = codeOnly(text);
    for (const { span, methods, baseName } of (await parseClasses(text, file)).filter(
      ({ name }) => name === className,
    )) {
      bases.push(`: ${baseName ?? ''}`);
      const open = code.indexOf('{', code.indexOf('class', span.start));
      let rest = text.slice(0, closingOf(code, open) - 1);
      for (const { span: own } of methods
        .filter(({ name }) => /^(Up|Down|BuildTargetModel)$/.test(name))
        .reverse())
        rest = rest.slice(0, own.start) + rest.slice(own.end);
      rest = rest.slice(open + 1).replace(/^\s*\/\/\/ <inheritdoc \/>\s*$/gm, '');
      if (codeOnly(rest).trim() !== '') members.push(rest.trim());

      const method = methods.find(({ name }) => name === 'Up');
      if (!method) continue;
      builder = method.parameters[0] ?? null;
      // The two arms of an `if` are two statements with one span.
      for (const {
        span: { start, end, line },
        kind,
      } of uniqueBy(method.body, (statement) => statement.span.start)) {
        const written = text.slice(start, end).trimEnd();
        const operations = up.filter(
          ({ location }) =>
            (location.file ?? source.file) === file && location.start >= start && location.end <= end,
        );
        const isPlain =
          kind === 'expression' &&
          operations.length === 1 &&
          operations.every(isOfModel) &&
          new RegExp(String.raw`^${builder ?? ''}\s*\.`).test(written) &&
          !LIVE.test(withHelpers(activeCode(withoutNames(written)), helpers));
        passages.push({
          file,
          line,
          text: /[;}]$|#endif$/.test(written) ? written : `${written};`,
          operations,
          isByHand: !isPlain,
        });
      }
    }
  }

  const byHand = passages.filter(({ isByHand }) => isByHand);
  const reach = withHelpers(
    [...bases, ...[...byHand.map(({ text }) => withoutNames(text)), ...members].map(activeCode)].join('\n'),
    helpers,
  );
  const asksProvider = PROVIDER.test(reach) || passages.some(({ text }) => PROVIDER.test(activeCode(text)));
  // A call that gets no builder, and is on no variable of the method's, is there for what else it does.
  const hasSideEffect = byHand.some(({ text, operations }) => {
    const callee = /^(?:await\s+)?([A-Z]\w*)[\w.<>]*\s*\(/.exec(text)?.[1];
    return (
      callee !== undefined &&
      operations.some(({ kind }) => kind === 'Unknown') &&
      !mentions(text, builder ?? '')
    );
  });
  const decides = up.some(
    ({ conditions }) =>
      conditions.some((condition) => !/^(foreach|for)\b/.test(condition)) &&
      !conditions.some((condition) => PROVIDER.test(condition)),
  );
  const isLive = LIVE.test(reach) || hasSideEffect || decides;
  // An operation may take a value that was computed before it.
  const declared = [...byHand.map(({ text }) => text), ...members].flatMap(
    (text) => codeOnly(text).match(/(?<=[\w>\]?]\s+)\w+(?=\s*[={(])/g) ?? [],
  );
  const takesValue = ({ text }: CodePassage): boolean =>
    declared.some((name) => new RegExp(`(?<![.\\w])${name}\\b(?!:)`).test(activeCode(withoutNames(text))));
  return {
    id,
    file: source.file,
    up,
    className,
    builder,
    passages: passages.map((passage) =>
      isLive && takesValue(passage) ? { ...passage, isByHand: true } : passage,
    ),
    members,
    usings: unique(
      files.flatMap(
        ({ text }) => withoutComments(text).match(/\busing\s+(?:static\s+|\w+\s*=\s*)?[\w.]+\s*;/g) ?? [],
      ),
    ),
    asksProvider,
    isLive,
  };
}

/** A column of a `CreateTable` may be called anything, and so may a key that names it. */
function withoutNames(text: string): string {
  return text.replace(/@?\w+(?= = table\.Column<)|\bx\.\w+/g, 'Name');
}
