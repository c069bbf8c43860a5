import type { EfcoreError } from '../base/errors.js';
import { Page } from './page.js';

export const SCHEMA_VERSION = 1;

/** The one JSON document that a command prints. A check that said no has both a result and an error. */
export function jsonDocument(command: string, result: object | null, failure: EfcoreError | null): string {
  const error = failure && { error: { code: failure.code, message: failure.message, hint: failure.hint } };
  return `${JSON.stringify({ schemaVersion: SCHEMA_VERSION, command, ok: failure === null, ...error, ...result }, null, 2)}\n`;
}

/** The first line of a message or hint is prose. The rest are commands or a tool's output, and stay whole. */
export function errorText({ message, hint }: EfcoreError): string {
  const page = new Page();
  for (const part of [`Error: ${message}`, hint]) {
    const [prose = '', ...rest] = part.split('\n');
    page.text(prose);
    if (rest.length > 0) page.verbatim(rest.join('\n'), 2);
  }
  return page.toString();
}
