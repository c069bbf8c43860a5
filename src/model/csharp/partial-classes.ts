import { codeOnly } from './lexical.js';

const TOKEN = /\bnamespace\s+([^{;]+)[{;]|\bpartial\s+class\s+@?([\p{L}\p{N}_]+)|[{}]/gu;

/** The partial classes that a file declares, each with its namespace. It needs no parser, and the text may be cut short. */
export function partialClassesIn(text: string): string[] {
  const last = text.lastIndexOf('partial');
  if (last < 0) return [];
  const found: string[] = [];
  // The name that each open brace adds. Null for one that is no namespace's.
  const scopes: (string | null)[] = [];
  for (const [token, namespace, name] of codeOnly(text.slice(0, last + 1000)).matchAll(TOKEN)) {
    if (namespace !== undefined) scopes.push(namespace.replace(/[\s@]/g, ''));
    else if (token === '{') scopes.push(null);
    else if (token === '}') scopes.pop();
    else if (!scopes.includes(null)) found.push([...scopes, name].join('.'));
  }
  return found;
}
