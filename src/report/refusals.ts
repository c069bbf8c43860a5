/** The errors for results whose check said no. Each is undefined when it said yes. */
import { EfcoreError } from '../base/errors.js';
import type { ConflictsResult } from '../branches/check-conflicts.js';
import type { VerifyResult } from '../commands/verify.js';
import type { LintResult } from '../lint/lint-workspace.js';
import { verdictOf } from './branches.js';
import { lintSummary } from './lint.js';

export function conflictsRefusal(result: ConflictsResult): EfcoreError | undefined {
  const hint =
    'Settle any CRITICAL overlap in the code, then run efcore rebase-snapshot. --force overrides the check.';
  return result.blocked && result.overriddenBy === null
    ? new EfcoreError('blocked', verdictOf(result), hint, 1)
    : undefined;
}

export function lintRefusal(result: LintResult): EfcoreError | undefined {
  const hint = 'Fix each HIGH and CRITICAL finding, or accept it with a comment that gives the reason.';
  return result.blocked ? new EfcoreError('lint-findings', lintSummary(result), hint, 1) : undefined;
}

export function verifyRefusal({ contexts }: VerifyResult): EfcoreError | undefined {
  const failed = contexts.flatMap(({ name, checks }) =>
    checks.filter(({ ok }) => ok === false).map(({ message }) => `${name}: ${message}`),
  );
  const canAccept = contexts.some(({ checks }) =>
    checks.some(({ name, ok, changes }) => ok === false && name !== 'drift' && changes.length > 0),
  );
  return failed.length > 0
    ? new EfcoreError(
        'verify-failed',
        failed.join('\n'),
        `Put right what each check names, then run this again.${canAccept ? ' To keep the differences, run: efcore verify --accept' : ''}`,
        1,
      )
    : undefined;
}
