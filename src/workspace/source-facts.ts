import { lastSegment } from '../base/text.js';
import { closingOf, codeOnly, withoutComments } from '../model/csharp/lexical.js';
import { PROVIDER_METHODS } from '../sql/providers.js';
import { isConditional, staticMethodAt, withVariables } from './code-scopes.js';

export interface ClassFacts {
  readonly name: string;
  readonly namespace: string;
  readonly baseName: string | null;
  /** The type arguments that it gives its base. */
  readonly baseArguments: readonly string[];
  /** The contexts that it names in `IDesignTimeDbContextFactory<>`. */
  readonly makes: readonly string[];
  /** False for an abstract or generic class. */
  readonly concrete: boolean;
  /** The declaration, without comments. */
  readonly text: string;
}

/** Code that gives a context its options: a registration with the host, or a design-time factory. */
export interface Setup {
  readonly kind: 'registration' | 'factory';
  readonly context: string;
  readonly text: string;
  /** The static method that a registration is in, which an app must call for it to count. */
  readonly method: string | null;
  /** Whether a registration is under `#if`. */
  readonly isConditional: boolean;
}

export interface SourceFacts {
  readonly classes: readonly ClassFacts[];
  readonly registrations: readonly Setup[];
  /** The classes that a health check names, which may be a service type. */
  readonly checked: readonly string[];
}

const NAME = String.raw`[\p{L}_][\p{L}\p{N}_]*`;
const CLASS = new RegExp(
  String.raw`\b((?:(?:abstract|static|partial|sealed|public|internal)\s+)*)class\s+(${NAME})\s*(<[^<>]*>)?\s*`,
  'gu',
);
const NAMESPACE = /\bnamespace\s+([^\s;{]+)\s*([;{])/g;
const GENERIC_CALL = /\b((?:Add|Use|Register)\w*)\s*<([^<>()]+)>\s*\(/g;
const REGISTERS = new RegExp(String.raw`^Add(?:\w*DbContext\w*|${PROVIDER_METHODS})$`);
const FACTORY = /\bIDesignTimeDbContextFactory\s*<([^<>]+)>/g;

export const PROVIDER_CALL = new RegExp(String.raw`\bUse(?:${PROVIDER_METHODS})\s*\(`);

const typeName = (written: string): string => lastSegment(written.trim().replace('global::', ''));

function namespaceAt(code: string, offset: number): string {
  return [...code.matchAll(NAMESPACE)]
    .filter((match) => match.index < offset && (match[2] === ';' || closingOf(code, match.index) > offset))
    .map((match) => match[1])
    .join('.');
}

function classesIn(code: string, text: string): ClassFacts[] {
  return [...code.matchAll(CLASS)].flatMap((match) => {
    const [whole, modifiers = '', name = '', typeParameters] = match;
    if (name === 'where') return [];
    const afterName = match.index + whole.length;
    const afterParameters = code[afterName] === '(' ? closingOf(code, afterName) : afterName;
    const header = /^[^{;]*/.exec(code.slice(afterParameters))?.[0] ?? '';
    const bodyAt = afterParameters + header.length;
    const [, base, baseArguments] = /^\s*:\s*([^\s,<(]+)\s*(?:<([^<>]*))?/.exec(header) ?? [];
    return {
      name,
      namespace: namespaceAt(code, match.index),
      baseName: base === undefined ? null : typeName(base),
      baseArguments: baseArguments?.split(',').map(typeName) ?? [],
      makes: [...header.matchAll(FACTORY)].map(([, context = '']) => typeName(context)),
      concrete: typeParameters === undefined && !/abstract|static/.test(modifiers),
      text: text.slice(match.index, code[bodyAt] === '{' ? closingOf(code, bodyAt) : bodyAt),
    };
  });
}

/** Two type arguments are a service and its context, or a context and its factory. More are a helper's contexts. */
function contextsAmong(method: string, types: readonly string[]): readonly string[] {
  if (types.length !== 2) return types;
  return method.endsWith('Factory') ? types.slice(0, 1) : types.slice(1);
}

export function readSourceFacts(source: string): SourceFacts {
  const code = codeOnly(source);
  const text = withoutComments(source);
  const registrations: Setup[] = [];
  const checked: string[] = [];

  for (const match of code.matchAll(GENERIC_CALL)) {
    const [whole, method = '', types = ''] = match;
    const end = closingOf(code, match.index + whole.length - 1);
    // A helper of any name registers a context when it is handed a provider.
    if (!REGISTERS.test(method) && !PROVIDER_CALL.test(code.slice(match.index, end))) continue;
    const contexts = contextsAmong(method, types.split(',').map(typeName));
    if (method.endsWith('Check')) {
      checked.push(...contexts);
      continue;
    }
    const setup = {
      kind: 'registration',
      text: withVariables(code, text, match.index, end),
      method: staticMethodAt(code, match.index),
      isConditional: isConditional(code, match.index),
    } as const;
    registrations.push(...contexts.map((context) => ({ ...setup, context })));
  }
  return { classes: classesIn(code, text), registrations, checked };
}
