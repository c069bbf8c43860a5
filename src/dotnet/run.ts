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

/** Has `dotnet` speak English, so that its messages can be recognised. */
export function dotnetVariables(): Record<string, string> {
  return {
    DOTNET_NOLOGO: '1',
    DOTNET_CLI_UI_LANGUAGE: 'en',
    // Build nodes would outlive the command.
    MSBUILDDISABLENODEREUSE: process.env.MSBUILDDISABLENODEREUSE ?? '1',
    // dotnet-ef, or the app, may be built for an older runtime than the one that is installed.
    DOTNET_ROLL_FORWARD: process.env.DOTNET_ROLL_FORWARD ?? 'Major',
  };
}

export async function dotnet(
  args: readonly string[],
  cwd: string,
  options: RunOptions = {},
): Promise<ProgramOutput> {
  const env = { ...dotnetVariables(), ...options.env };
  const result = await runProgram('dotnet', args, { ...options, cwd, env });
  if (result.missing) throw missingSdk('dotnet is not on the PATH.');
  return result;
}

/** Gives the version of the SDK that a folder gets. */
export async function requireSdk(folder: string): Promise<string> {
  const { ok, output } = await dotnet(['--version'], folder);
  if (ok) return output.trim();
  const wanted = /Requested SDK version: (\S+)/.exec(output)?.[1];
  throw missingSdk(
    wanted === undefined
      ? 'dotnet is installed without an SDK.'
      : `global.json asks for .NET SDK ${wanted}, which is not installed.`,
  );
}
