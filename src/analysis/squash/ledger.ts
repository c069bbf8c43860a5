import { withoutPasswords } from '../../base/secrets.js';
import type { CodePassage, OldCode } from './hand-code.js';
import type { Verdict } from './judge.js';
import type { OldStatement, Place } from './old-statements.js';

/** What became of a raw statement, or of a piece of C# that is no plain operation. */
export interface AccountEntry extends Place, Verdict {
  readonly migration: string;
  readonly kind: 'sql' | 'code';
  readonly text: string;
}

/** A call of `Sql()` with a known text is there as its statements. */
const isJustSql = ({ operations: [only, ...more] }: CodePassage): boolean =>
  only?.kind === 'Sql' && only.sql !== null && only.conditions.length === 0 && more.length === 0;

export function ledgerOf(
  old: readonly OldCode[],
  statements: readonly OldStatement[],
  verdictOf: {
    readonly sql: (statement: OldStatement) => Verdict;
    readonly code: (code: OldCode, passage: CodePassage | null) => Verdict;
  },
): AccountEntry[] {
  return old.flatMap((code) => {
    const entry = (
      kind: AccountEntry['kind'],
      { file, line }: Place,
      text: string,
      verdict: Verdict,
    ): AccountEntry => ({
      migration: code.id,
      file,
      line,
      kind,
      text: withoutPasswords(text),
      ...verdict,
    });
    const inherited = code.builder === null ? code.up : [];
    return [
      ...inherited.map(({ location, text }) =>
        entry('code', { file: code.file, line: location.line }, text, verdictOf.code(code, null)),
      ),
      ...code.passages
        .filter((passage) => passage.isByHand && (code.isLive || !isJustSql(passage)))
        .map((passage) => entry('code', passage, passage.text, verdictOf.code(code, passage))),
      ...statements.flatMap((statement) =>
        statement.migration === code.id && statement.place && !code.isLive
          ? entry('sql', statement.place, statement.sql, verdictOf.sql(statement))
          : [],
      ),
    ].sort((a, b) => a.line - b.line);
  });
}
