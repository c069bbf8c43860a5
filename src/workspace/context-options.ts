import { isPresent, unique } from '../base/collections.js';
import { lastSegment } from '../base/text.js';
import { closingOf, codeOnly, STRING_LITERAL, withoutComments } from '../model/csharp/lexical.js';
import { stringValue } from '../model/csharp/literals.js';
import type { TableName } from '../sql/names.js';
import { PROVIDER_METHODS } from '../sql/providers.js';
import type { Provider } from '../sql/providers.js';
import { staticMethodsIn } from './code-scopes.js';
import { providersIn } from './provider-signs.js';
import type { Setup } from './source-facts.js';

export const DEFAULT_HISTORY_TABLE = '__EFMigrationsHistory';

function only<T>(items: readonly T[]): T | null {
  return items.length === 1 ? (items[0] ?? null) : null;
}

const LITERAL = new RegExp(`^(?:${STRING_LITERAL})$`);
const CALL_WITH_LITERAL = new RegExp(String.raw`\bUse(${PROVIDER_METHODS})\s*\(\s*@?"`, 'i');

const ASPIRE_REGISTRATION = new RegExp(
  String.raw`^Add(?:Azure)?(?:${PROVIDER_METHODS}|OracleDatabase|Cosmos)DbContext$`,
);
const KEYED_CONNECTION = /"(?:name=)?ConnectionStrings(?::|__)([^"\s]+)"|"name=([^";=]+)"/gi;

/** Reads options from the pieces of code that set a context up, taking the first piece that answers. */
export class ContextOptions {
  readonly pieces: readonly string[];

  constructor(
    /** The pieces in groups, each of which holds alternatives. */
    private readonly levels: readonly (readonly Pick<Setup, 'text' | 'isConditional'>[])[],
    /** Where to look for the constants that the pieces use. */
    private readonly surroundings: readonly string[],
    /** The pieces of all contexts. */
    private readonly allPieces: readonly string[],
  ) {
    this.pieces = levels.flat().map(({ text }) => text);
  }

  /** The providers that the first code to pick any may pick. Null stands for one that is not known. */
  providers(): (Provider | null)[] {
    const picks = this.levels.map((level) =>
      unique(level.flatMap(({ text, isConditional }) => providersIn(text, isConditional))),
    );
    return picks.find(({ length }) => length > 0) ?? [];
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
      /^\w+\s*</.test(piece) && piece.includes('MigrationsHistoryTable');
    if (
      first.includes('IDesignTimeDbContextFactory') &&
      !first.includes('MigrationsHistoryTable') &&
      this.pieces.some(isBypassed)
    )
      return null;
    const [name, schema = ''] = values;
    return name && schema !== null ? { schema: schema || null, name } : null;
  }

  /** Null when no code names one, or the first that does names several. */
  connectionStringName(): string | null {
    for (const level of this.levels) {
      const names = level.flatMap(({ text }) => this.connectionNamesIn(text));
      if (!names.some(isPresent)) continue;
      return unique(names.map((name) => name?.toLowerCase())).length === 1 ? (names[0] ?? null) : null;
    }
    return null;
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

  /** The connections that a piece reads, less those that a `??` chain falls back on. Null for one that it computes. */
  private connectionNamesIn(piece: string): (string | null)[] {
    const code = codeOnly(piece);
    const all = [
      ...this.calls(piece, 'GetConnectionString').map(({ at, values }) => ({ at, name: values[0] || null })),
      ...[...piece.matchAll(KEYED_CONNECTION)].map(({ index, 1: key, 2: name }) => ({
        at: index,
        name: key?.includes('{') ? null : (key ?? name ?? null),
      })),
    ].sort((a, b) => a.at - b.at);
    if (all.length === 0) return [this.nameGivenToRegistration(piece)].filter(isPresent);
    // Where each provider is handed its connection on the spot, the other connections are for something else.
    const handed = this.calls(piece, `Use(?:${PROVIDER_METHODS})`).map(({ at: start }) =>
      all.filter(({ at }) => start < at && at < closingOf(code, start)),
    );
    const reads = handed.length > 0 && handed.every(({ length }) => length > 0) ? handed.flat() : all;
    const fallbacks = reads.filter(({ at }, index) => {
      const previous = reads[index - 1];
      return previous && /^[^;]*\?\?[^;]*$/.test(code.slice(previous.at, at));
    });
    const [first] = reads.filter(({ at }) => fallbacks[0] && at < fallbacks[0].at).slice(-1);
    return reads
      .filter((read) => !fallbacks.includes(read))
      .map(({ name }) => name)
      .filter((name) => name === first?.name || !fallbacks.some((fallback) => fallback.name === name));
  }

  /** Aspire's registrations take the name itself, and so does a helper that hands it to `GetConnectionString`. */
  private nameGivenToRegistration(piece: string): string | null {
    const method = /^Add\w+DbContext\b/.exec(piece)?.[0];
    if (method === undefined) return null;
    const values = this.callValues(piece, method)[0] ?? [];
    if (ASPIRE_REGISTRATION.test(method)) return values[0] || null;
    const places = this.surroundings
      .filter((text) => text.includes(method))
      .map(codeOnly)
      .flatMap((code) =>
        staticMethodsIn(code)
          .filter(({ name }) => name === method)
          .map(({ parameters, start, end }) => {
            const read = /\b(?:GetConnectionString|Add\w+DbContext\s*<[^<>]*>)\s*\(\s*(\w+)\s*[,)]/.exec(
              code.slice(code.indexOf('(', start), end),
            );
            return read?.[1] === undefined ? -1 : parameters.indexOf(read[1]);
          }),
      );
    return values[only(unique(places)) ?? -1] || null;
  }

  private first<T>(read: (piece: string) => T | null): T | null {
    return this.pieces.map(read).find((value) => value !== null) ?? null;
  }

  /** For each call of a method, the values of its arguments; null for one that is no constant string. */
  private callValues(piece: string, method: string): (string | null)[][] {
    return this.calls(piece, method).map(({ values }) => values);
  }

  private calls(piece: string, method: string): { at: number; values: (string | null)[] }[] {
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
        return { at: match.index, values };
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
    const declared = (texts: readonly string[], modifier = ''): string[] => {
      const declaration = new RegExp(
        String.raw`\b${modifier}(?:string\??|var)\s+${name}\s*=>?\s*((?:${STRING_LITERAL}|[^;"])+);`,
        'g',
      );
      return unique(
        texts.flatMap((text) => [...text.matchAll(declaration)].map(([, value = '']) => value.trim())),
      );
    };
    const files = (): string[] =>
      this.surroundings
        .filter((text) => text.includes(name) && text.includes(owner ?? ''))
        .map(withoutComments);
    // A variable in other code is another variable, so outside the pieces a bare name can only be a constant.
    const local = owner === undefined ? declared(this.pieces) : [];
    const values =
      owner !== undefined
        ? declared(files().flatMap((text) => bodiesOf(text, owner)))
        : local.length > 0
          ? local
          : declared(files(), String.raw`(?:const|readonly|static)\s+`);
    const value = only(values);
    return value === null ? null : this.valueOf(value, depth + 1);
  }
}

function bodiesOf(text: string, className: string): string[] {
  const code = codeOnly(text);
  return [...code.matchAll(new RegExp(String.raw`\bclass\s+${className}\b[^{;]*\{`, 'g'))].map((match) =>
    text.slice(match.index, closingOf(code, match.index + match[0].length - 1)),
  );
}
