/** What surrounds a place in C# text. `code` has its comments and literals blanked, and `text` only its comments. */
import { closingOf } from '../model/csharp/lexical.js';

/** The offset just past the statement that goes on at `from`. */
function statementEnd(code: string, from: number): number {
  for (let at = from; at < code.length; at++) {
    const character = code.charAt(at);
    if ('({['.includes(character)) at = closingOf(code, at) - 1;
    else if (';)}]'.includes(character)) return at + 1;
  }
  return code.length;
}

export interface StaticMethod {
  readonly name: string;
  /** The names of its parameters, without the one that it extends. */
  readonly parameters: readonly string[];
  readonly start: number;
  readonly end: number;
}

export function staticMethodsIn(code: string): StaticMethod[] {
  return [...code.matchAll(/\bstatic\s[^;={}()]*?\b(\w+)\s*(?:<[^<>()]*>\s*)?\(/g)].map((match) => {
    const open = match.index + match[0].length - 1;
    const close = closingOf(code, open);
    const body = close + Math.max(code.slice(close).search(/[{;]|=>/), 0);
    const parameters = code
      .slice(open + 1, close - 1)
      .replace(/<[^()]*?>/g, '')
      .split(',')
      .filter((parameter) => !/^\s*this\b/.test(parameter))
      .map((parameter) => /(\w+)\s*(?:=|$)/.exec(parameter)?.[1] ?? '');
    const end = code[body] === '{' ? closingOf(code, body) : statementEnd(code, body);
    return { name: match[1] ?? '', parameters, start: match.index, end };
  });
}

export function staticMethodAt(code: string, offset: number): string | null {
  return staticMethodsIn(code).find(({ start, end }) => start < offset && offset < end)?.name ?? null;
}

/** Whether a place is between `#if` and `#endif`. */
export function isConditional(code: string, offset: number): boolean {
  const directives = code.slice(0, offset).match(/^[ \t\uFEFF]*#\s*(?:if|endif)\b/gm) ?? [];
  return directives.reduce((depth, line) => Math.max(depth + (line.endsWith('endif') ? -1 : 1), 0), 0) > 0;
}

/** Whether no block that is open at `from` has closed by `to`. */
function staysInScope(code: string, from: number, to: number): boolean {
  let depth = 0;
  for (let at = from; at < to && depth >= 0; at++) {
    if (code[at] === '{') depth++;
    else if (code[at] === '}') depth--;
  }
  return depth >= 0;
}

/** A call, and after it the statements that give its variables their values, where a connection string is often read. */
export function withVariables(code: string, text: string, start: number, end: number): string {
  const before = code.slice(0, start);
  const declarations = [...before.matchAll(/\b(?:var|string)(?<![(,]\s*\w+)\??\s+(\w+)\s*(?:=|;)/g)];
  const spans: [number, number][] = [[start, end]];
  const seen = new Set<string>();
  for (const span of spans) {
    for (const word of code.slice(...span).match(/(?<!\.)\b\w+/g) ?? []) {
      if (seen.has(word)) continue;
      seen.add(word);
      const own = declarations.filter(([, name]) => name === word);
      for (const { index } of own.filter((match) => staysInScope(code, match.index, start)).slice(-1)) {
        const next = statementEnd(before, index);
        const assignments = before
          .slice(next)
          .matchAll(new RegExp(String.raw`(?<![.\w])${word}\s*=(?![=>])`, 'g'));
        for (const at of [index, ...[...assignments].map((match) => next + match.index)])
          spans.push([at, statementEnd(before, at)]);
      }
    }
  }
  return spans.map((span) => text.slice(...span)).join('\n');
}
