import { EfcoreError } from '../../base/errors.js';

/** One of `doctor`'s checks. */
export interface Diagnosis {
  readonly name:
    'app' | 'config' | 'sdk' | 'dotnet-ef' | 'client-tools' | 'connection' | 'hooks' | 'merge-driver';
  /** The type of the context that it is about. */
  readonly context: string | null;
  /** A `problem` keeps commands from working. With a `warning` they work, but less well. */
  readonly level: 'ok' | 'warning' | 'problem';
  readonly message: string;
  /** Null only when it is `ok`. */
  readonly next: string | null;
}

type About = Pick<Diagnosis, 'name'> & Partial<Pick<Diagnosis, 'context'>>;

export const fine = ({ name, context = null }: About, message: string): Diagnosis => ({
  name,
  context,
  level: 'ok',
  message,
  next: null,
});

export const warning = (about: About, message: string, next: string): Diagnosis => ({
  ...fine(about, message),
  level: 'warning',
  next,
});

/** Throws what is no `EfcoreError`, or is the user's own doing. */
export function problem(about: About, error: unknown): Diagnosis {
  if (!(error instanceof EfcoreError) || ['cancelled', 'bad-option'].includes(error.code)) throw error;
  return { ...fine(about, error.message), level: 'problem', next: error.hint };
}
