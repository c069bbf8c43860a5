/** Which provider code and packages point to. */
import { unique } from '../base/collections.js';
import { codeOnly } from '../model/csharp/lexical.js';
import { dialectOf, PROVIDERS, providersWith } from '../sql/providers.js';
import type { Provider } from '../sql/providers.js';
import { isConditional } from './code-scopes.js';
import type { Project } from './projects.js';

const OTHERS = 'Oracle|Firebird|Db2|Jet|Hana|Spanner|Snowflake|DuckDB|ClickHouse|Cosmos|MongoDB';
const OTHER_CALL = new RegExp(String.raw`\b(?:Use(?:${OTHERS})|Add(?:${OTHERS})\w*DbContext)\s*[<(]`, 'i');
const OTHER_PACKAGE = new RegExp(String.raw`^(?=.*EntityFrameworkCore).*\b(?:${OTHERS}|IBM)`, 'i');

/** The provider that the nearest projects with any reference, if they reference just one. */
export function providerOfPackages(project: Project): Provider | null {
  for (let level = [project], seen = new Set(level); level.length > 0;) {
    const names = level.flatMap(({ packages }) => packages.map(({ name }) => name));
    if (names.some((name) => OTHER_PACKAGE.test(name))) return null;
    const [found, rival] = providersWith((signs) => names.some((name) => signs.package.test(name)));
    if (found) return rival ? null : found;
    level = unique(level.flatMap(({ references }) => references)).filter((next) => !seen.has(next));
    for (const next of level) seen.add(next);
  }
  return null;
}

/** The providers that code picks. Null stands for one that efcore does not know, or that is under `#if`. */
export function providersIn(text: string, isUnderIf: boolean): (Provider | null)[] {
  const code = codeOnly(text);
  const known = PROVIDERS.flatMap((provider) => {
    const call = dialectOf(provider).signs.call.exec(code);
    if (!call) return [];
    return [isUnderIf || isConditional(code, call.index) ? null : provider];
  });
  return unique([...known, ...(OTHER_CALL.test(code) ? [null] : [])]);
}
