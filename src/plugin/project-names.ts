import { join } from 'node:path';
import { existsSync } from 'node:fs';
import picomatch from 'picomatch';
import { groupBy } from '../base/collections.js';
import { fileNameOf, folderOf, joinPath } from '../base/paths.js';
import { textReader } from '../workspace/files.js';
import { parseJsonObject, valueIn } from '../workspace/json.js';
import { DOTNET_PLUGIN, isPlugin, PLUGIN, pluginIndex } from '../workspace/nx-json.js';
import type { Project } from '../workspace/projects.js';

function covers(entry: unknown, file: string): boolean {
  const matches = (key: string): boolean | undefined => {
    const patterns = valueIn(entry, key);
    return Array.isArray(patterns) && patterns.length > 0
      ? picomatch(patterns.map(String), { dot: true })(file)
      : undefined;
  };
  return matches('include') !== false && matches('exclude') !== true;
}

function nameIn(root: string, manifest: string): string {
  try {
    const { name, nx } = parseJsonObject(textReader(root)(manifest) ?? '', manifest);
    return (
      [valueIn(nx, 'name'), name].find((candidate) => typeof candidate === 'string') ??
      fileNameOf(folderOf(manifest)).toLowerCase()
    );
  } catch {
    // Nx reports a broken manifest itself.
    return '';
  }
}

/**
 * Names for the projects that nothing else names, by folder. Nx lets the last plugin have its way, so a project
 * gets none from us when it has a project.json, or when an @nx/dotnet that is listed before us covers it.
 * Where a folder's name is taken, the folders above it are added: `billing-api`.
 */
export function projectNames(
  root: string,
  projects: readonly Project[],
  manifests: readonly string[],
  plugins: readonly unknown[],
): Map<string, string> {
  const earlier = plugins
    .slice(0, Math.max(0, pluginIndex(plugins, PLUGIN)))
    .filter((entry) => isPlugin(entry, DOTNET_PLUGIN));
  const unnamed = projects.filter(
    ({ folder, file }) =>
      !existsSync(join(root, joinPath(folder, 'project.json'))) &&
      !earlier.some((entry) => covers(entry, file ?? '')),
  );
  const folders = new Set(unnamed.map(({ folder }) => folder));
  const taken = new Set(
    manifests
      .filter((manifest) => !folders.has(folderOf(manifest)))
      .map((manifest) => nameIn(root, manifest)),
  );

  const names = new Map<string, string>();
  const rootName = unnamed.find(({ folder }) => folder === '')?.name ?? '';
  for (let depth = 1; folders.size > 0; depth++) {
    const nameOf = (folder: string): string => {
      const segments = (folder || rootName).split('/');
      return [...segments.slice(-depth), ...(depth > segments.length ? ['dotnet'] : [])].join('-');
    };
    for (const [name, [folder = '', ...rivals]] of groupBy([...folders], nameOf)) {
      const exhausted = depth > folder.split('/').length + 1;
      if (!exhausted && (rivals.length > 0 || taken.has(name))) continue;
      names.set(folder, exhausted ? `${name}-${depth}` : name);
      taken.add(name);
      folders.delete(folder);
    }
  }
  return names;
}
