/** Whether a project needs a NuGet restore. One that finds nothing to do still takes half of a small build's time. */
import { readFileSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { unique } from '../base/collections.js';
import { decode } from '../base/text.js';
import { digestOf } from '../workspace/cache.js';

/** What MSBuild and NuGet look for in a project's folder and every folder above it. */
const INHERITED = [
  'Directory.Build.props',
  'Directory.Build.targets',
  'Directory.Build.rsp',
  'Directory.Packages.props',
  'nuget.config',
  'NuGet.config',
  'NuGet.Config',
  'global.json',
];

/** NuGet's record of its last restore. */
interface RestoreGraph {
  readonly projects: Record<string, { restore: { outputPath: string; configFilePaths?: string[] } }>;
}

function inherited(folder: string): string[] {
  const above = dirname(folder) === folder ? [] : inherited(dirname(folder));
  return [...INHERITED.map((name) => join(folder, name)), ...above];
}

const modified = (file: string): number | undefined => statSync(file, { throwIfNoEntry: false })?.mtimeMs;

/** An import of any other file, or a reference by wildcard, can change with no change to the files that are read here. */
const UNSEEN_INPUT =
  /<Import\b(?![^>]*Directory\.(Build|Packages)\.(props|targets))|<ProjectReference\b[^>]*\*|\[System\./i;

/**
 * A digest of all that a project's last restore read and wrote. Null when that is not known for certain, or when
 * one of its inputs was saved after `unchangedSince`.
 */
export function restoreState(projectFile: string, unchangedSince = Infinity): string | null {
  try {
    const record = join(dirname(projectFile), 'obj', `${basename(projectFile)}.nuget.dgspec.json`);
    const projects = Object.entries((JSON.parse(readFileSync(record, 'utf8')) as RestoreGraph).projects);
    // A copied folder's record speaks of the original.
    if (!projects.some(([file]) => file === projectFile)) return null;
    const inputs = unique(
      projects.flatMap(([file, { restore }]) => [
        file,
        `${file}.user`,
        join(dirname(file), 'packages.lock.json'),
        ...inherited(dirname(file)),
        ...(restore.configFilePaths ?? []),
      ]),
    ).filter((file) => modified(file) !== undefined);
    const texts = inputs.map((file) => decode(readFileSync(file)).text);
    const outputs = projects.map(([, { restore }]) =>
      modified(join(restore.outputPath, 'project.assets.json')),
    );
    const all = texts.join('\0');
    if (UNSEEN_INPUT.test(all) || outputs.includes(undefined)) return null;
    if (inputs.some((file) => (modified(file) ?? 0) > unchangedSince)) return null;
    // MSBuild takes variables as properties, in any case.
    const named = new Set([...all.matchAll(/\$\((\w+)/g)].map(([, name = '']) => name.toUpperCase()));
    const variables = Object.entries(process.env).filter(
      ([name]) => named.has(name.toUpperCase()) || /^(NUGET_|Restore|RuntimeId|Configuration$)/i.test(name),
    );
    return digestOf(JSON.stringify([inputs, all, outputs, variables.sort()]));
  } catch {
    return null;
  }
}
