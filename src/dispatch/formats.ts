import { EfcoreError } from '../base/errors.js';
import type { CommandName, OutputOptions } from '../contract/options.js';
import { errorText } from '../report/document.js';

export type Format = NonNullable<OutputOptions['format']>;

/** The formats that only some commands have. */
export type Documents = Partial<Record<Exclude<Format, 'text' | 'json'>, () => Promise<string>>>;

const REPORTING: readonly CommandName[] = ['scan', 'conflicts', 'lint', 'verify'];

export function formatOf({ json, format }: OutputOptions): Format {
  return json ? 'json' : (format ?? 'text');
}

/** Known before the command runs, so that none does its work and then cannot report it. */
export function formatFault(command: CommandName, format: Format): EfcoreError | null {
  const commands = format === 'html' ? ['scan'] : REPORTING;
  if (format === 'text' || format === 'json' || commands.includes(command)) return null;
  return new EfcoreError(
    'bad-option',
    `${command} has no --format ${format}. That is for ${commands.join(', ')}.`,
    'Give --format text or json.',
  );
}

/** A job that publishes the report must not find an empty file, or an old one. */
export function errorDocuments(command: string, error: EfcoreError): Documents {
  return {
    markdown: async () => (await import('../report/markdown.js')).errorMarkdown(command, error),
    sarif: async () => (await import('../report/sarif.js')).errorSarif(error),
    html: async () => (await import('../report/html/scan-page.js')).errorPage(errorText(error)),
  };
}
