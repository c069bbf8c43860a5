import { sqlCode } from './code.js';
import type { Provider } from './providers.js';

export interface Clauses {
  readonly head: string;
  /** The columns and constraints. */
  readonly clauses: readonly string[];
  readonly options: string;
}

/** A CREATE TABLE statement cut at its first pair of brackets, and at the commas in it. */
export function clausesOf(sql: string, provider: Provider): Clauses {
  const code = sqlCode(sql, provider);
  const clauses: string[] = [];
  let [depth, start] = [0, 0];
  for (const { 0: sign, index } of code.matchAll(/[(),]/g)) {
    if (sign === '(' && depth++ === 0) start = index + 1;
    if ((sign === ')' && --depth === 0) || (sign === ',' && depth === 1)) {
      clauses.push(sql.slice(start, index).trim());
      start = index + 1;
      if (sign === ')') break;
    }
  }
  return {
    head: sql.slice(0, Math.max(0, code.indexOf('('))).trim(),
    clauses,
    options: sql.slice(start).trim(),
  };
}

/** One text for all the orders of its clauses. */
export const inAnyOrder = ({ head, clauses, options }: Clauses): string =>
  [head, ...[...clauses].sort(), options].join('\n');
