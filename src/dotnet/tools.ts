import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { EfcoreError } from '../base/errors.js';
import { relativePath } from '../base/paths.js';
import { tailOf } from '../base/programs.js';
import { redact } from '../base/secrets.js';
import { decode } from '../base/text.js';
import { readBytes } from '../workspace/files.js';
import { parseJsonObject, valueIn } from '../workspace/json.js';
import { closureOf } from '../workspace/projects.js';
import type { Project } from '../workspace/projects.js';
import { dotnet, requireSdk } from './run.js';

/** The version of EF Core that a project uses, which its tool and Design package should match. */
export function efVersionOf(project: Project): string | null {
  const packages = [...closureOf(project)].flatMap((member) => member.packages);
  return (
    packages.find(
      ({ name, version }) =>
        /^Microsoft\.EntityFrameworkCore/i.test(name) && /^\d[\w.*-]*$/.test(version ?? ''),
    )?.version ?? null
  );
}

export function efToolInstall(project: Project): string {
  const version = efVersionOf(project);
  return `dotnet tool install dotnet-ef --create-manifest-if-needed${version === null ? '' : ` --version ${version}`}`;
}

/** The manifest that lists dotnet-ef, looked for as dotnet does: upwards, until one says `isRoot`. */
function manifestWithEf(root: string, folder: string): { file: string; entry: unknown } | null {
  const files = [join(folder, '.config', 'dotnet-tools.json'), join(folder, 'dotnet-tools.json')];
  for (const file of files.filter(existsSync)) {
    const shown = relativePath(root, file);
    const manifest = parseJsonObject(decode(readBytes(file, shown) ?? Buffer.alloc(0)).text, shown);
    const entry = valueIn(valueIn(manifest, 'tools'), 'dotnet-ef');
    if (entry) return { file: shown, entry };
    if (valueIn(manifest, 'isRoot') === true) return null;
  }
  return dirname(folder) === folder ? null : manifestWithEf(root, dirname(folder));
}

/** What a tool manifest says of dotnet-ef, which settles its version without running it. */
export function listedEfTool(root: string, project: Project): unknown {
  return manifestWithEf(root, join(root, project.folder))?.entry;
}

/** Makes sure that `dotnet ef` runs in a project's folder, restoring it where a manifest lists it. Gives its version. */
export async function requireEfTool(
  root: string,
  project: Project,
  log: (line: string) => void,
): Promise<string> {
  const folder = join(root, project.folder);
  const runs = (): ReturnType<typeof dotnet> => dotnet(['ef', '--version'], folder);
  const first = await runs();
  if (first.ok) return first.output;
  await requireSdk(folder);

  const manifest = manifestWithEf(root, folder)?.file;
  if (manifest === undefined) {
    throw new EfcoreError(
      'missing-tool',
      'The dotnet-ef tool is not installed.',
      `Install it for this repository:\n${efToolInstall(project)}`,
    );
  }
  log(`Restoring dotnet-ef from ${manifest}`);
  const restored = await dotnet(['tool', 'restore'], folder);
  // Another tool in the manifest may fail to restore while ours is there.
  const retried = await runs();
  if (retried.ok) return retried.output;
  throw new EfcoreError(
    'missing-tool',
    `dotnet-ef could not be restored from ${manifest}:\n${redact(tailOf((restored.ok ? retried : restored).output))}`,
    'Check the version in that file and your NuGet sources, then run: dotnet tool restore',
  );
}
