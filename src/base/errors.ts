/** Values of `error.code` in JSON output. Codes are added over time and never renamed. */
export type ErrorCode =
  | 'bad-option'
  | 'bad-config'
  | 'unreadable-file'
  | 'unwritable-file'
  | 'needs-answer'
  | 'cancelled'
  | 'not-a-repository'
  | 'git-failed'
  | 'missing-ref'
  | 'shallow-clone'
  | 'no-context'
  | 'missing-sdk'
  | 'missing-tool'
  | 'missing-design-package'
  | 'build-failed'
  | 'context-creation-failed'
  | 'app-timeout'
  | 'wrong-provider'
  | 'no-connection'
  | 'problems-found'
  | 'pending-model-changes'
  | 'database-unreachable'
  | 'migration-failed'
  | 'ef-failed'
  | 'bad-connection'
  | 'database-failed'
  | 'migration-lock'
  | 'no-migration'
  | 'tenants-failed'
  | 'seed-failed'
  | 'no-seed-method'
  | 'backup-failed'
  | 'bad-backup'
  | 'no-backup'
  | 'busy'
  | 'refused'
  | 'pending-migrations'
  | 'hazard'
  | 'blocked'
  | 'lint-findings'
  | 'bad-name'
  | 'hand-written'
  | 'dirty-tree'
  | 'merge-conflicts'
  | 'unfinished-rewrite'
  | 'unfinished-change'
  | 'no-server'
  | 'not-equal'
  | 'verify-failed'
  | 'preflight-failed'
  | 'release-script'
  | 'unexpected';

/** A failure that the user can act on: `message` gives the cause, `hint` the next step. */
export class EfcoreError extends Error {
  override readonly name = 'EfcoreError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    readonly hint: string,
    readonly exitCode: 1 | 2 = 2,
  ) {
    super(message);
  }
}

export function unreadable(file: string, line: number | null, cause: string, hint: string): EfcoreError {
  return new EfcoreError('unreadable-file', `${file}${line === null ? '' : `:${line}`}: ${cause}`, hint);
}

/** For `.catch`: null for a failure with one of these codes. With none given, for any `EfcoreError` but an interrupt. */
export function nullOn(...codes: ErrorCode[]): (error: unknown) => null {
  return (error) => {
    if (!(error instanceof EfcoreError)) throw error;
    if (codes.length > 0 ? codes.includes(error.code) : error.code !== 'cancelled') return null;
    throw error;
  };
}

export function messageOf(error: unknown): string {
  return typeof error === 'object' && error !== null && 'message' in error
    ? String(error.message)
    : String(error);
}

/** The `code` of a Node.js system error, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  return typeof error === 'object' && error !== null && 'code' in error ? String(error.code) : undefined;
}
