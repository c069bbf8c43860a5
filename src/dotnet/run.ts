import { EfcoreError } from '../base/errors.js';

export interface DotnetOutput {
  readonly ok: boolean;
  /** Standard output and error together, in order. It may hold passwords. */
  readonly output: string;
}

export function missingSdk(cause: string): EfcoreError {
  return new EfcoreError(
    'missing-sdk',
    cause,
    'Install the .NET SDK from https://dot.net/download. scan and conflicts work without it.',
  );
}

/** Runs `dotnet` with no shell and no input, in English so that its messages can be recognised. */
export async function dotnet(
  args: readonly string[],
  cwd: string,
  env: Readonly<Record<string, string>> = {},
): Promise<DotnetOutput> {
  const { execa } = await import('execa');
  const result = await execa('dotnet', args, {
    cwd,
    env: {
      DOTNET_NOLOGO: '1',
      DOTNET_CLI_UI_LANGUAGE: 'en',
      // Build nodes that outlive the command would hold its output pipes open.
      MSBUILDDISABLENODEREUSE: '1',
      // dotnet-ef is built for an older runtime than the one that is usually installed.
      DOTNET_ROLL_FORWARD: process.env.DOTNET_ROLL_FORWARD ?? 'Major',
      ...env,
    },
    stdin: 'ignore',
    all: true,
    reject: false,
  });
  if (result.code === 'ENOENT' || /^'dotnet' is not recognized/.test(result.all))
    throw missingSdk('dotnet is not on the PATH.');
  if (result.isTerminated) {
    throw new EfcoreError(
      'cancelled',
      `dotnet ${args[0] ?? ''} was stopped by ${result.signal ?? 'a signal'}.`,
      'Run the command again to finish.',
    );
  }
  return { ok: !result.failed, output: result.all };
}
