/** Builds a project, and asks MSBuild where its output is. */
import { join } from 'node:path';
import { unique } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import { tailOf } from '../base/programs.js';
import { redact } from '../base/secrets.js';
import type { Project } from '../workspace/projects.js';
import { dotnet, requireSdk } from './run.js';

const PROPERTIES = [
  'AssemblyName',
  'RootNamespace',
  'TargetFramework',
  'TargetFrameworks',
  'TargetFrameworkVersion',
  'TargetPath',
  'ProjectAssetsFile',
  'ProjectDepsFilePath',
  'ProjectRuntimeConfigFilePath',
  'NuGetPackageFolders',
  'MSBuildExtensionsPath',
  'MSBuildProjectExtensionsPath',
  'NETCoreSdkVersion',
] as const;

export type Properties = Readonly<Record<(typeof PROPERTIES)[number], string>>;

/** Null leaves the choice to the project. */
export interface Variant {
  readonly framework: string | null;
  readonly configuration: string | null;
}

const ERRORS_SHOWN = 5;

function buildFailure(root: string, file: string, output: string): EfcoreError {
  const errors = unique(
    output
      .split(/\r?\n/)
      .filter((line) => /\berror\b[ \w]*:/.test(line))
      .map((line) =>
        line
          .replace(/\s*\[[^\]]+\]$/, '')
          .replaceAll(join(root, '/'), '')
          .trim(),
      ),
  );
  const more = errors.length > ERRORS_SHOWN ? [`and ${errors.length - ERRORS_SHOWN} more`] : [];
  const details = redact(
    errors.length > 0 ? [...errors.slice(0, ERRORS_SHOWN), ...more].join('\n') : tailOf(output),
  );
  return new EfcoreError(
    'build-failed',
    `${file} does not build:\n${details}`,
    `Fix the errors. To see them all, run: dotnet build "${file}"`,
  );
}

export function variantArguments({ framework, configuration }: Variant): string[] {
  return [
    ...(framework === null ? [] : ['--framework', framework]),
    ...(configuration === null ? [] : ['--configuration', configuration]),
  ];
}

/** Null from an SDK before version 8, which cannot be asked. */
export async function runMsbuild(
  root: string,
  { file, folder }: Project,
  variant: Variant,
  work: 'evaluate' | 'build' | 'restore and build',
): Promise<Properties | null> {
  if (file === null) {
    throw new EfcoreError(
      'build-failed',
      `The migrations in ${folder || '.'} belong to no .csproj file.`,
      'Add the project file, or set projectPath in the config.',
    );
  }
  const cwd = join(root, folder);
  const build = [
    'build',
    join(root, file),
    ...['--nologo', '--verbosity', 'minimal', '-tl:off'],
    ...(work === 'restore and build' ? [] : ['--no-restore']),
    ...variantArguments(variant),
  ];
  // With no target, MSBuild only evaluates.
  const question = [...(work === 'evaluate' ? [] : ['-target:Build']), `-getProperty:${PROPERTIES.join()}`];
  let { ok, output } = await dotnet([...build, ...question], cwd);
  // A busy MSBuild server has been seen to give its answer, name no error, and still fail.
  if (!ok && /^\{\s*"Properties":[^]*\}$/.test(output.trim()))
    ({ ok, output } = await dotnet([...build, ...question], cwd));
  if (!ok && output.includes('MSB1001')) {
    if (work === 'evaluate') return null;
    ({ ok, output } = await dotnet(
      build.filter((word) => word !== '-tl:off'),
      cwd,
    ));
  }
  if (!ok) {
    await requireSdk(cwd);
    throw buildFailure(root, file, output);
  }
  const answer = /^\{\s*"Properties":[^]*?^\}/m.exec(output)?.[0];
  return answer === undefined ? null : (JSON.parse(answer) as { Properties: Properties }).Properties;
}
