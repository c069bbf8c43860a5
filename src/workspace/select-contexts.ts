import { resolve } from 'node:path';
import { unique } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import { fileNameOf, isWithin, joinPath, relativePath, shownPath } from '../base/paths.js';
import { didYouMean } from '../base/suggest.js';
import { sameText } from '../base/text.js';
import type { Host } from '../contract/host.js';
import type { SelectionOptions } from '../contract/options.js';
import { describeContext } from './context.js';
import type { DbContext } from './context.js';
import { ownNameOf } from './context-types.js';
import { namesProject } from './discover.js';
import { textReader } from './files.js';
import { parseJsonObject } from './json.js';
import { closureOf } from './projects.js';
import type { Project } from './projects.js';
import type { Workspace } from './workspace.js';

/** Those of `contexts` that a class name, a type or a context's own name means. `all` are the workspace's. */
export function contextsNamed(
  contexts: readonly DbContext[],
  wanted: string,
  all: readonly DbContext[] = contexts,
): DbContext[] {
  const tests: ((context: DbContext) => boolean)[] = [
    ({ qualifiedName }) => `.${qualifiedName}`.toLowerCase().endsWith(`.${wanted.toLowerCase()}`),
    ({ type }) => sameText(type, wanted),
    (context) => sameText(ownNameOf(all, context), wanted),
  ];
  let named: DbContext[] = [];
  for (const test of tests) if (named.length === 0) named = contexts.filter(test);
  return named;
}

/** A context as a choice for `--context`. */
const labelOf = (all: readonly DbContext[], context: DbContext): string =>
  describeContext({ ...context, type: ownNameOf(all, context) });

export function unknownContext(
  contexts: readonly DbContext[],
  wanted: string,
  all: readonly DbContext[] = contexts,
): EfcoreError {
  const names = contexts.flatMap((context) => [context.name, ownNameOf(all, context)]);
  return new EfcoreError(
    'no-context',
    `There is no context called ${wanted}.${didYouMean(wanted, names)}`,
    `Give --context one of:\n${contexts.map((context) => labelOf(all, context)).join('\n')}`,
  );
}

function contextsOfProject(workspace: Workspace, wanted: string, cwd: string): DbContext[] {
  const { root, home, contexts } = workspace;
  const projects = unique([...workspace.projects, ...contexts.map(({ project }) => project)]);
  const paths = [
    relativePath(root, resolve(cwd, joinPath(wanted))),
    joinPath(home, wanted),
    joinPath(wanted),
  ];
  const nxName = ({ folder }: Project): unknown => {
    const file = joinPath(folder, 'project.json');
    return parseJsonObject(textReader(root)(file) ?? '', file).name;
  };
  const tests: ((project: Project) => boolean)[] = [
    ...paths.map((path) => (project: Project) => namesProject(project, path, '')),
    (project) =>
      sameText(project.name, wanted) ||
      sameText(fileNameOf(project.folder), wanted) ||
      nxName(project) === wanted,
    ...paths.map((path) => (project: Project) => isWithin(project.folder, path)),
  ];
  let named: Project[] = [];
  for (const test of tests) if (named.length === 0) named = projects.filter(test);

  const own = contexts.filter(({ project, startupProject, classProject }) =>
    named.some((candidate) => [project, startupProject, classProject].includes(candidate)),
  );
  const found =
    own.length > 0 ? own : contexts.filter(({ project }) => named.some((app) => closureOf(app).has(project)));
  if (found.length > 0) return found;
  const choices = unique(contexts.map(({ startupProject }) => shownPath(startupProject.folder)));
  throw new EfcoreError(
    'no-context',
    named.length > 0
      ? `Project ${wanted} has no DbContext.`
      : `There is no project called ${wanted}.${didYouMean(
          wanted,
          projects.map(({ name }) => name),
        )}`,
    `The projects with a context are: ${choices.join(', ')}.`,
  );
}

/** Every context that the options allow; at least one. */
export function selectContexts(
  workspace: Workspace,
  options: SelectionOptions,
  { cwd = process.cwd() }: Host,
): DbContext[] {
  if (workspace.contexts.length === 0) {
    throw (
      workspace.projects.find(({ problem }) => problem)?.problem ??
      new EfcoreError(
        'no-context',
        'No DbContext or model snapshot was found in this workspace.',
        'Run this in a repository with an EF Core project, or list the context under efcore.contexts in .claude/gitflow/config.json.',
      )
    );
  }
  const { project, context } = options;
  const inProject =
    project === undefined ? [...workspace.contexts] : contextsOfProject(workspace, project, cwd);
  const selected = context === undefined ? inProject : contextsNamed(inProject, context, workspace.contexts);
  if (selected.length === 0) throw unknownContext(inProject, context ?? '', workspace.contexts);
  const problem = selected.find((found) => found.project.problem)?.project.problem;
  if (problem) throw problem;
  return selected;
}

/** What was passed over while finding the contexts. */
export function discoveryWarnings({
  warnings,
  projects,
}: Pick<Workspace, 'warnings' | 'projects'>): string[] {
  return unique([...warnings, ...projects.flatMap(({ problem }) => problem?.message ?? [])]);
}

/** One of several contexts: the workspace's default, or the user's answer. `why` says what needs just one. */
export async function pickContext(
  workspace: Workspace,
  contexts: readonly DbContext[],
  why: string,
  host: Host,
): Promise<DbContext> {
  const { defaultContext } = workspace.config;
  const [preferred, rival] =
    defaultContext === undefined ? [] : contextsNamed(contexts, defaultContext, workspace.contexts);
  if (preferred && !rival) return preferred;
  const choices = contexts.map((context) => ({ label: labelOf(workspace.contexts, context), context }));
  if (host.choose) return (await host.choose(`${why} Which context?`, choices)).context;
  throw new EfcoreError(
    'needs-answer',
    why,
    `Give --context one of:\n${choices.map(({ label }) => label).join('\n')}`,
  );
}

/** The one context that the options mean, asking when they leave several. */
export async function oneContext(
  workspace: Workspace,
  options: SelectionOptions,
  why: string,
  host: Host,
): Promise<DbContext> {
  const contexts = selectContexts(workspace, options, host);
  const [only, second] = contexts;
  return only && !second ? only : pickContext(workspace, contexts, why, host);
}

/** Options that select just this context, for a command that runs another. */
export function selectionOf({ root }: Workspace, { qualifiedName, project }: DbContext): SelectionOptions {
  return { context: qualifiedName, project: resolve(root, project.folder) };
}
