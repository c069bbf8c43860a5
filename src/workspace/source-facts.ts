import { lastSegment } from '../base/text.js';
import { closingOf, codeOnly, withoutComments } from '../model/csharp/lexical.js';
import { PROVIDER_METHODS } from '../sql/providers.js';

export interface ClassFacts {
  readonly name: string;
  readonly namespace: string;
  readonly baseName: string | null;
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
}

export interface SourceFacts {
  readonly classes: readonly ClassFacts[];
  readonly setups: readonly Setup[];
}

const NAME = String.raw`[\p{L}_][\p{L}\p{N}_]*`;
const CLASS = new RegExp(
  String.raw`\b((?:(?:abstract|static|partial|sealed|public|internal)\s+)*)class\s+(${NAME})\s*(<[^<>]*>)?\s*`,
  'gu',
);
const NAMESPACE = /\bnamespace\s+([^\s;{]+)\s*([;{])/g;
const REGISTRATION = new RegExp(
  String.raw`\bAdd(?:\w*DbContext\w*|${PROVIDER_METHODS})\s*<([^<>()]+)>\s*\(`,
  'g',
);
const FACTORY = /\bIDesignTimeDbContextFactory\s*<([^<>]+)>/g;

const typeName = (written: string): string => lastSegment(written.trim().replace('global::', ''));

function namespaceAt(code: string, offset: number): string {
  return [...code.matchAll(NAMESPACE)]
    .filter((match) => match.index < offset && (match[2] === ';' || closingOf(code, match.index) > offset))
    .map((match) => match[1])
    .join('.');
}

export function readSourceFacts(source: string): SourceFacts {
  const code = codeOnly(source);
  const text = withoutComments(source);
  const classes: ClassFacts[] = [];
  const setups: Setup[] = [];

  for (const match of code.matchAll(CLASS)) {
    const [whole, modifiers = '', name = '', typeParameters] = match;
    if (name === 'where') continue;
    const afterName = match.index + whole.length;
    const afterParameters = code[afterName] === '(' ? closingOf(code, afterName) : afterName;
    const header = /^[^{;]*/.exec(code.slice(afterParameters))?.[0] ?? '';
    const bodyAt = afterParameters + header.length;
    const declaration = text.slice(match.index, code[bodyAt] === '{' ? closingOf(code, bodyAt) : bodyAt);
    const base = /^\s*:\s*([^\s,<(]+)/.exec(header)?.[1];
    classes.push({
      name,
      namespace: namespaceAt(code, match.index),
      baseName: base === undefined ? null : typeName(base),
      concrete: typeParameters === undefined && !/abstract|static/.test(modifiers),
      text: declaration,
    });
    for (const [, context = ''] of header.matchAll(FACTORY)) {
      setups.push({ kind: 'factory', context: typeName(context), text: declaration });
    }
  }
  for (const match of code.matchAll(REGISTRATION)) {
    // With two type arguments, the first is the service and the second the context.
    const context = typeName(match[1]?.split(',').at(-1) ?? '');
    const call = text.slice(match.index, closingOf(code, match.index + match[0].length - 1));
    setups.push({ kind: 'registration', context, text: withVariables(call, text.slice(0, match.index)) });
  }
  return { classes, setups };
}

/** Adds the statements that give the call's variables their values, where a connection string is often read. */
function withVariables(call: string, before: string): string {
  const words = new Set(codeOnly(call).match(/\w+/g));
  const declarations = [...before.matchAll(/\b(?:var|string\??)\s+(\w+)\s*=[^;]*;/g)];
  const latest = new Map(declarations.map(([statement, name = '']) => [name, statement]));
  return [call, ...[...latest].filter(([name]) => words.has(name)).map(([, statement]) => statement)].join(
    '\n',
  );
}
