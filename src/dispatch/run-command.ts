import { resolve } from 'node:path';
import { EfcoreError, messageOf } from '../base/errors.js';
import { redact } from '../base/secrets.js';
import type { Host } from '../contract/host.js';
import type { CommandName, OptionsOf, OutputOptions } from '../contract/options.js';
import { errorText, jsonDocument } from '../report/document.js';
import { Page } from '../report/page.js';
import { cannotWrite, writeAtomically } from '../workspace/write-files.js';
import { COMMANDS } from './commands.js';
import type { Outcome } from './commands.js';
import { errorDocuments, formatFault, formatOf } from './formats.js';
import { wantsColour } from './terminal.js';

export function asEfcoreError(error: unknown, verbose = false): EfcoreError {
  if (error instanceof EfcoreError) return error;
  const detail = verbose && error instanceof Error ? (error.stack ?? error.message) : messageOf(error);
  return new EfcoreError(
    'unexpected',
    redact(detail),
    'This is a fault in efcore. Run again with --verbose, and report the output.',
  );
}

/** Settles once the text and all before it are written: Nx and the bin end the process when a command returns. */
export function print(stream: NodeJS.WriteStream, text: string): Promise<void> {
  return new Promise((done) => stream.write(text, () => done()));
}

function textOf(outcome: Outcome, colour: boolean): string {
  const page = new Page(colour);
  outcome.write(page);
  return page.toString();
}

/** Prints how a command ended, in the format and place that the options ask for, and gives its exit code. */
export async function finish(
  command: string,
  ending: Outcome | EfcoreError,
  options: OutputOptions,
  cwd: string,
): Promise<number> {
  const format = formatOf(options);
  const outcome = ending instanceof EfcoreError ? null : ending;
  const failure = ending instanceof EfcoreError ? ending : (ending.refusal ?? null);
  const text = (colour: boolean): string =>
    ending instanceof EfcoreError ? errorText(ending) : textOf(ending, colour);
  const documents = ending instanceof EfcoreError ? errorDocuments(command, ending) : ending.documents;
  const document =
    format === 'text'
      ? undefined
      : format === 'json'
        ? jsonDocument(command, outcome?.result ?? null, failure)
        : await documents?.[format]?.();

  if (options.output !== undefined) {
    try {
      writeAtomically(resolve(cwd, options.output), document ?? text(false));
    } catch (error) {
      await print(process.stderr, text(false));
      return finish(command, cannotWrite(options.output, error), { json: format === 'json' }, cwd);
    }
    await print(process.stderr, text(false));
  } else if (document !== undefined) {
    await print(process.stdout, document);
    if (!outcome && format !== 'json') await print(process.stderr, text(false));
  } else await print(outcome ? process.stdout : process.stderr, text(wantsColour()));
  return failure?.exitCode ?? 0;
}

/** Runs a command for the bin or an executor. */
export async function runCommand<Name extends CommandName>(
  name: Name,
  options: OptionsOf[Name] & OutputOptions,
  host: Host,
): Promise<number> {
  const fault = formatFault(name, formatOf(options));
  if (fault) return finish(name, fault, {}, host.cwd ?? process.cwd());
  // What `script` makes is its output, unless JSON was asked for.
  const isFile = name === 'script' && options.output !== undefined && formatOf(options) === 'text';
  const given = isFile ? { file: options.output, ...options, output: undefined } : options;
  const ending = await COMMANDS[name](given, host).catch((error: unknown) =>
    asEfcoreError(error, options.verbose),
  );
  return finish(name, ending, given, host.cwd ?? process.cwd());
}
