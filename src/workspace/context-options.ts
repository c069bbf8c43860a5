import { unique } from '../base/collections.js';
import { lastSegment } from '../base/text.js';
import { closingOf, codeOnly, STRING_LITERAL, withoutComments } from '../model/csharp/lexical.js';
import { stringValue } from '../model/csharp/literals.js';
import type { TableName } from '../sql/names.js';
import { PROVIDER_METHODS, providersWith } from '../sql/providers.js';
import type { Provider } from '../sql/providers.js';
import { closureOf } from './projects.js';
import type { Project } from './projects.js';

export const DEFAULT_HISTORY_TABLE = '__EFMigrationsHistory';

function only<T>(items: readonly T[]): T | null {
  return items.length === 1 ? (items[0] ?? null) : null;
}

/** The provider that the nearest project with any references, if it references just one. */
export function providerOfPackages(project: Project): Provider | null {
  for (const { packages } of closureOf(project)) {
    const found = providersWith((signs) => packages.some(({ name }) => signs.package.test(name)));
    if (found.length > 0) return only(found);
  }
  return null;
}

const LITERAL = new RegExp(`^(?:${STRING_LITERAL})$`);
const CALL_WITH_LITERAL = new RegExp(String.raw`\bUse(${PROVIDER_METHODS})\s*\(\s*@?"`, 'i');

/** Reads options from the pieces of code that set a context up, taking the first piece that answers. */
export class ContextOptions {
  constructor(
    readonly pieces: readonly string[],
    /** Where to look for the constants that the pieces use. */
    private readonly surroundings: readonly string[],
    /** The pieces of all contexts. */
    private readonly allPieces: readonly string[],
  ) {}

  provider(): Provider | null {
    return this.first((piece) => only(providersWith(({ call }) => call.test(codeOnly(piece)))));
  }

  defaultSchema(): string | null {
    return this.first((piece) => this.callValues(piece, 'HasDefaultSchema')[0]?.[0] ?? null);
  }

  migrationsAssembly(): string | null {
    return this.first((piece) => this.callValues(piece, 'MigrationsAssembly')[0]?.[0] ?? null);
  }

  /** Null when the code names a history table that cannot be worked out without running it. */
  historyTable(): TableName | null {
    const [values] = this.pieces.flatMap((piece) => this.callValues(piece, 'MigrationsHistoryTable'));
    if (!values) {
      // A call that is in no context's set-up is in a helper, which this context may well use.
      const calls = (texts: readonly string[]): string[] =>
        texts
          .filter((text) => text.includes('MigrationsHistoryTable'))
          .flatMap((text) => withoutComments(text).match(/\bMigrationsHistoryTable\s*\([^()]*/g) ?? []);
      const attributed = calls(this.allPieces);
      return calls(this.surroundings).every((call) => attributed.includes(call))
        ? { schema: null, name: DEFAULT_HISTORY_TABLE }
        : null;
    }
    // EF Core uses a factory in place of the app's registration, whose table then counts only if the factory borrows it.
    const [first = ''] = this.pieces;
    const isBypassed = (piece: string): boolean =>
      /^Add\w+\s*</.test(piece) && piece.includes('MigrationsHistoryTable');
    if (
      first.includes('IDesignTimeDbContextFactory') &&
      !first.includes('MigrationsHistoryTable') &&
      this.pieces.some(isBypassed)
    )
      return null;
    const [name, schema = ''] = values;
    return name && schema !== null ? { schema: schema || null, name } : null;
  }

  connectionStringName(): string | null {
    return this.first((piece) => {
      const read = this.callValues(piece, 'GetConnectionString').map(([name]) => name);
      // Aspire's registrations take the name itself.
      const aspire = /^Add\w+DbContext\b/.test(piece)
        ? this.callValues(piece, 'Add\\w+DbContext')[0]?.[0]
        : null;
      const keyed = /"(?:name=)?ConnectionStrings:([^"]+)"|"name=([^";=]+)"/i.exec(piece);
      return read.find((name) => name) ?? keyed?.[1] ?? keyed?.[2] ?? aspire ?? null;
    });
  }

  /** The literal given to the provider, where the code that comes first has just one way to connect. */
  fixedConnection(): string | null {
    const [piece] = this.pieces;
    const calls = piece === undefined ? [] : this.callValues(piece, `Use(?:${PROVIDER_METHODS})`);
    const value = only(calls)?.[0] ?? '';
    // A variable may be assigned again, so only a literal in the call itself is trusted.
    const isLiteral = CALL_WITH_LITERAL.test(piece ?? '');
    return isLiteral && value.includes('=') && !/^name=/i.test(value) ? value : null;
  }

  private first<T>(read: (piece: string) => T | null): T | null {
    return this.pieces.map(read).find((value) => value !== null) ?? null;
  }

  /** For each call of a method, the values of its arguments; null for one that is no constant string. */
  private callValues(piece: string, method: string): (string | null)[][] {
    const code = codeOnly(piece);
    return [...code.matchAll(new RegExp(String.raw`\b${method}\s*(?:<[^<>()]*>)?\s*\(`, 'g'))].map(
      (match) => {
        const open = match.index + match[0].length - 1;
        const close = closingOf(code, open) - 1;
        const values: (string | null)[] = [];
        let start = open + 1;
        for (let at = start; at <= close; at++) {
          if ('({['.includes(code.charAt(at))) at = closingOf(code, at) - 1;
          else if (code[at] === ',' || at === close) {
            values.push(
              this.valueOf(
                piece
                  .slice(start, at)
                  .trim()
                  .replace(/^\w+\s*:(?!:)\s*/, ''),
              ),
            );
            start = at + 1;
          }
        }
        return values;
      },
    );
  }

  private valueOf(expression: string, depth = 0): string | null {
    if (LITERAL.test(expression)) return stringValue(expression);
    if (expression === 'null') return '';
    if (expression.endsWith('HistoryRepository.DefaultTableName')) return DEFAULT_HISTORY_TABLE;
    const nameOf = /^nameof\s*\(([\w.\s]+)\)$/.exec(expression)?.[1];
    if (nameOf !== undefined) return lastSegment(nameOf.trim());
    if (!/^[\w.]+$/.test(expression) || depth > 4) return null;

    const [name = '', owner] = expression.split('.').reverse();
    const declaration = new RegExp(
      String.raw`\b(?:string\??|var)\s+${name}\s*=>?\s*((?:${STRING_LITERAL}|[^;"])+);`,
      'g',
    );
    const declared = (texts: readonly string[]): string[] =>
      unique(texts.flatMap((text) => [...text.matchAll(declaration)].map(([, value = '']) => value.trim())));
    const files = this.surroundings.filter((text) => text.includes(name)).map(withoutComments);
    const scopes =
      owner === undefined ? [this.pieces, files] : [files.flatMap((text) => bodiesOf(text, owner))];
    const value = only(scopes.map(declared).find((values) => values.length > 0) ?? []);
    return value === null ? null : this.valueOf(value, depth + 1);
  }
}

function bodiesOf(text: string, className: string): string[] {
  const code = codeOnly(text);
  return [...code.matchAll(new RegExp(String.raw`\bclass\s+${className}\b[^{;]*\{`, 'g'))].map((match) =>
    text.slice(match.index, closingOf(code, match.index + match[0].length - 1)),
  );
}
