import type { CreateDependencies, CreateNodes, DependencyType, TargetConfiguration } from '@nx/devkit';
import { groupBy, unique, uniqueBy } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import { folderOf, isWithin, shownPath } from '../base/paths.js';
import { FLAGS } from '../dispatch/flags.generated.js';
import { isProjectFileName } from '../model/migration/file-names.js';
import type { DbContext } from '../workspace/context.js';
import { discover } from '../workspace/discover.js';
import { isSourcePath, textReader, walkFiles } from '../workspace/files.js';
import { closureOf, readProjects } from '../workspace/projects.js';
import type { Project } from '../workspace/projects.js';
import { discoveryWarnings } from '../workspace/select-contexts.js';
import { projectNames } from './project-names.js';

interface Inferred {
  readonly projects: readonly Project[];
  /** Null when the contexts could not be worked out. */
  readonly contexts: readonly DbContext[] | null;
}

/** Nx asks for the nodes, then for the dependencies, in one process. */
const lastInferred = new Map<string, Inferred>();

const isProjectFile = (path: string): boolean => isProjectFileName(path) && isSourcePath(path);

function infer(root: string, projectFiles: readonly string[]): Inferred {
  const read = textReader(root);
  const folders = unique(projectFiles.map(folderOf));
  const outermost = folders.filter(
    (folder) => !folders.some((other) => other !== folder && isWithin(folder, other)),
  );
  // Project files are only those that Nx gave, which leaves out the ones that it ignores.
  const sources = outermost.flatMap((folder) => walkFiles(root, folder));
  const ignored = sources
    .filter((path) => isProjectFile(path) && !projectFiles.includes(path))
    .map(folderOf)
    .filter((folder) => !folders.includes(folder));
  const files = [
    ...projectFiles,
    ...sources.filter((path) => !isProjectFile(path) && !ignored.some((folder) => isWithin(path, folder))),
  ];
  try {
    const discovery = discover({ home: '', files, read });
    for (const warning of discoveryWarnings({ ...discovery, warnings: [] }))
      console.warn(`efcore: ${warning}`);
    return { projects: discovery.projects, contexts: discovery.config.enabled ? discovery.contexts : [] };
  } catch (error) {
    // Throwing would stop every Nx command, also those that have nothing to do with us.
    if (!(error instanceof EfcoreError)) throw error;
    console.warn(`efcore: ${error.message}`);
    return { projects: readProjects(projectFiles, read), contexts: null };
  }
}

/** None is cached: each depends on git refs or a database, which Nx cannot hash. */
function targets(): Record<string, TargetConfiguration> {
  const target = (
    command: keyof typeof FLAGS,
    more: TargetConfiguration = {},
  ): [string, TargetConfiguration] => [
    `efcore-${command}`,
    {
      executor: `efcore:${command}`,
      cache: false,
      metadata: { description: FLAGS[command].description, technologies: ['dotnet'] },
      ...more,
    },
  ];
  // Two builds at once would trample the obj folders of the libraries that they share.
  const building = (
    [
      'doctor',
      'preflight',
      'deploy',
      'seed',
      'reset',
      'script',
      'migration',
      'rebase-snapshot',
      'verify',
      'baseline',
      'sync',
      'squash',
      'recover',
    ] as const
  ).map((command) => target(command, { parallelism: false }));
  return Object.fromEntries([
    ...(['scan', 'conflicts', 'lint', 'status', 'backup', 'restore'] as const).map((command) =>
      target(command),
    ),
    ...building,
  ]);
}

export const createNodes: CreateNodes = [
  '**/{*.csproj,project.json,package.json}',
  (files, _, { workspaceRoot, nxJsonConfiguration }) => {
    const inferred = infer(workspaceRoot, files.filter(isProjectFile));
    lastInferred.set(workspaceRoot, inferred);
    const { projects, contexts } = inferred;
    const manifests = files.filter((file) => file.endsWith('.json'));
    const names = projectNames(workspaceRoot, projects, manifests, nxJsonConfiguration.plugins ?? []);
    // Where something is unreadable the targets must still exist and fail, or `nx affected` would pass in silence.
    const hasTargets = ({ folder, problem }: Project): boolean =>
      problem !== null || (contexts?.some(({ startupProject }) => startupProject.folder === folder) ?? true);

    return uniqueBy(projects, ({ folder }) => folder).map((project) => {
      const [root, name] = [shownPath(project.folder), names.get(project.folder)];
      const node = {
        root,
        ...(name !== undefined && { name }),
        ...(hasTargets(project) && { targets: targets() }),
      };
      return [project.file ?? '', { projects: { [root]: node } }];
    });
  },
];

/** The name that Nx 21 and 22 look for. */
export const createNodesV2 = createNodes;

export const createDependencies: CreateDependencies = (_, { workspaceRoot, projects: nodes, fileMap }) => {
  const projectFiles = (): string[] =>
    Object.values(fileMap.projectFileMap).flatMap((files) =>
      files.map(({ file }) => file).filter(isProjectFile),
    );
  const { projects, contexts } = lastInferred.get(workspaceRoot) ?? infer(workspaceRoot, projectFiles());
  const nodesByRoot = groupBy(Object.entries(nodes), ([, { root }]) => root);
  const nameOf = ({ folder }: Project): string | undefined => nodesByRoot.get(shownPath(folder))?.[0]?.[0];

  const references = projects.flatMap((project) =>
    project.references.map((reference) => [project, reference] as const),
  );
  // The config may give a context a startup project that does not reference its migrations.
  const configured = (contexts ?? [])
    .filter(({ startupProject, project }) => !closureOf(startupProject).has(project))
    .map(({ startupProject, project }) => [startupProject, project] as const);
  return [...references, ...configured].flatMap(([from, to]) => {
    const [source, target] = [nameOf(from), nameOf(to)];
    if (source === undefined || target === undefined || source === target) return [];
    // Implicit, because Nx keeps a static edge until its .csproj changes, and a reference may come from a .props file.
    // eslint-disable-next-line @typescript-eslint/no-unsafe-enum-assignment -- the enum would load @nx/devkit, tying us to one Nx version
    return [{ source, target, type: 'implicit' as DependencyType.implicit }];
  });
};
