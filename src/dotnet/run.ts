import { EfcoreError } from '../base/errors.js';
import { runProgram } from '../base/programs.js';
import type { ProgramOutput, RunOptions } from '../base/programs.js';

export function missingSdk(cause: string): EfcoreError {
  return new EfcoreError(
    'missing-sdk',
    cause,
    'Install the .NET SDK from https://dot.net/download. scan and conflicts work without it.',
  );
}

/** Runs `dotnet` in English, so that its messages can be recognised. */
export async function dotnet(
  args: readonly string[],
  cwd: string,
  options: RunOptions = {},
): Promise<ProgramOutput> {
  const env = {
    DOTNET_NOLOGO: '1',
    DOTNET_CLI_UI_LANGUAGE: 'en',
    // Build nodes that outlive the command would hold its output pipes open.
    MSBUILDDISABLENODEREUSE: '1',
    // dotnet-ef is built for an older runtime than the one that is usually installed.
    DOTNET_ROLL_FORWARD: process.env.DOTNET_ROLL_FORWARD ?? 'Major',
    ...options.env,
  };
  const result = await runProgram('dotnet', args, { ...options, cwd, env });
  if (result.missing) throw missingSdk('dotnet is not on the PATH.');
  return result;
}
