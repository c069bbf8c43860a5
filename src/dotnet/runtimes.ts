import { join } from 'node:path';
import { dotnet } from './run.js';

export interface Runtime {
  /** `Microsoft.NETCore.App` or `Microsoft.AspNetCore.App`. */
  readonly name: string;
  readonly major: number;
  readonly folder: string;
}

export const BASE_RUNTIME = 'Microsoft.NETCore.App';

/** Oldest first. */
export async function installedRuntimes(cwd: string): Promise<Runtime[]> {
  const { output } = await dotnet(['--list-runtimes'], cwd);
  return [...output.matchAll(/^(\S+) (\d\S*) \[(.*)\]\r?$/gm)].map(
    ([, name = '', version = '', folder = '']) => ({
      name,
      major: parseInt(version),
      folder: join(folder, version),
    }),
  );
}

/**
 * Of a project's target frameworks, the newest whose own runtime is installed, or else the newest that can roll
 * forward to one. `majors` are the versions of those runtimes.
 */
export function frameworkThatRuns(
  frameworks: readonly string[],
  majors: readonly number[],
  sdk: number,
  platform: string = process.platform,
): string | undefined {
  const scored = frameworks.flatMap((name) => {
    const [, version, system] = /^net(?:coreapp)?(\d+)\.\d+(?:-([a-z]+)[\d.]*)?$/i.exec(name) ?? [];
    const major = Number(version);
    const fitsSystem = system === undefined || (system.toLowerCase() === 'windows' && platform === 'win32');
    if (!fitsSystem || major > sdk || !majors.some((installed) => installed >= major)) return [];
    return { name, score: 1000 * Number(majors.includes(major)) + 2 * major + Number(system === undefined) };
  });
  return scored.sort((a, b) => b.score - a.score)[0]?.name;
}
