import { best } from '../base/collections.js';
import { dialectOf, providersWith } from '../sql/providers.js';
import type { Provider } from '../sql/providers.js';
import { STRING_LITERAL, withoutComments } from './csharp/lexical.js';
import { stringValue } from './csharp/literals.js';
import { partialClassesIn } from './csharp/partial-classes.js';

/** What the top of a snapshot, Designer or migration says about itself. */
export interface Header {
  /** The class in `[DbContext(typeof(...))]`, as written. */
  readonly context: string | null;
  /** The id in `[Migration("...")]`. */
  readonly migrationId: string | null;
  /** It has that attribute, even if with a constant in place of a literal. */
  readonly isMigration: boolean;
  readonly isSnapshot: boolean;
  readonly defaultSchema: string | null;
  /** The namespaces that it imports, which tell two classes of one name apart. */
  readonly namespaces: readonly string[];
  /** With their namespaces. */
  readonly partialClasses: readonly string[];
}

/** The attributes come before the model, so this much of a generated file is enough for its header. */
export const HEADER_BYTES = 32 * 1024;

const attribute = (name: string, argument: string): RegExp =>
  new RegExp(String.raw`[\[,]\s*(?:[\w.:]+\.)?${name}(?:Attribute)?\s*\(\s*(?:\w+\s*:\s+)?${argument}`);

const CONTEXT = attribute('DbContext', String.raw`typeof\s*\(\s*(?:global::)?([^\s()<]+)`);
const MIGRATION = attribute('Migration', `(${STRING_LITERAL})`);
const ANY_MIGRATION = attribute('Migration', String.raw`[^\n]*?\)\s*[\],]`);
const DEFAULT_SCHEMA = new RegExp(String.raw`\.\s*HasDefaultSchema\s*\(\s*(${STRING_LITERAL})`);

export function readHeader(text: string): Header {
  const code = withoutComments(text);
  const literal = (pattern: RegExp): string | null => {
    const found = pattern.exec(code)?.[1];
    return found === undefined ? null : stringValue(found);
  };
  return {
    context: CONTEXT.exec(code)?.[1] ?? null,
    migrationId: literal(MIGRATION),
    isMigration: ANY_MIGRATION.test(code),
    isSnapshot: /\bclass\s+\S+\s*:\s*(?:[\w.:]+\.)?ModelSnapshot\b/.test(code),
    defaultSchema: literal(DEFAULT_SCHEMA),
    namespaces: [...code.matchAll(/\busing\s+([^\s;=]+)\s*;/g)].map(([, name = '']) => name),
    partialClasses: partialClassesIn(text),
  };
}

const OTHER_PROVIDER =
  /\b(?:Oracle|Fb|Db2|IBM|Jet|Hana|Spanner|Snowflake|DuckDB|Dm|Kdbndp)(?:ModelBuilderExtensions\b|:ValueGenerationStrategy")/;

/** Whether a snapshot was written for a provider that efcore has no dialect of. */
export function isOfOtherProvider(text: string): boolean {
  // Any provider may use SQLite's column types, and a model may carry annotations for providers that it does not run on.
  const calls = text.match(/\b\w+ModelBuilderExtensions\b/g)?.join(' ') ?? '';
  const isCalled = providersWith(({ snapshot }) => snapshot.test(calls)).length > 0;
  return OTHER_PROVIDER.test(isCalled ? calls : text);
}

export function providerOfSnapshot(text: string): Provider | null {
  if (isOfOtherProvider(text)) return null;
  const marked = providersWith(({ snapshot }) => snapshot.test(text));
  return best(marked, (provider) => dialectOf(provider).signs.snapshotWeight) ?? null;
}
