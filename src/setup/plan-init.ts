import { unique } from '../base/collections.js';
import { fileNameOf, isWithin, joinPath } from '../base/paths.js';
import { decode, encode, sameText } from '../base/text.js';
import type { Host } from '../contract/host.js';
import type { InitOptions } from '../contract/options.js';
import { git, linesOf } from '../git/git.js';
import { CONFIG_FILE } from '../workspace/config.js';
import { describeContext, summaryOf } from '../workspace/context.js';
import type { ContextSummary } from '../workspace/context.js';
import { ownNameOf } from '../workspace/context-types.js';
import { discover } from '../workspace/discover.js';
import type { Discovery } from '../workspace/discover.js';
import { layoutOf } from '../workspace/layout.js';
import type { Location } from '../workspace/location.js';
import { contextsNamed, discoveryWarnings, unknownContext } from '../workspace/select-contexts.js';
import { configEntryOf, withConfig, withPlugin } from './config-files.js';
import { withIgnored, withMergeDriver } from './git-files.js';
import { guessWarnings, sharedTypeWarnings } from './guesses.js';
import { planGitSetup } from './hooks/install.js';
import { pipelineFor } from './pipelines.js';

export interface InitResult {
  readonly contexts: readonly ContextSummary[];
  readonly defaultContext: string | null;
  /** The files that were written, or that would be under `dryRun`. */
  readonly files: readonly string[];
  /** The hooks and the git settings that were written in this clone, or that would be. */
  readonly hooks: readonly string[];
  readonly gitSettings: readonly string[];
  readonly dryRun: boolean;
  readonly warnings: readonly string[];
}

/** The workspace that `init` works on. Nx gives a generator a view of it in memory. */
export interface InitFiles {
  readonly location: Location;
  readonly files: readonly string[];
  readonly read: (path: string) => Buffer | null;
}

async function chooseDefault(
  { config, contexts, projects }: Discovery,
  asked: string | undefined,
  host: Host,
): Promise<string | null> {
  if (asked !== undefined) {
    const [named] = contextsNamed(contexts, asked);
    if (!named) throw unknownContext(contexts, asked);
    return sameText(named.type, asked) ? named.type : ownNameOf(contexts, named);
  }
  if (config.defaultContext !== undefined) return config.defaultContext;
  const sides = contexts.filter(({ type }) => type === 'core' || type === 'extensions');
  const layout = layoutOf(projects, contexts);
  if (sides.some(({ type }) => type === layout)) return layout;
  // With no terminal the question waits for a command that needs its answer.
  if (sides.length < 2 || !host.choose) return null;
  const choices = sides.map((context) => ({ label: describeContext(context), type: context.type }));
  return (await host.choose('Which context do you work on in this repository?', choices)).type;
}

/** Works out what `init` would write, by path from the repository root. */
export async function planInit(
  { location, files, read }: InitFiles,
  options: InitOptions,
  host: Host,
): Promise<{ result: InitResult; writes: Map<string, Buffer>; setUpGit: () => Promise<void> }> {
  const { root, home, inGit } = location;
  const readText = (path: string): string | null => {
    const bytes = read(path);
    return bytes && decode(bytes).text;
  };
  const discovery = discover({ home, files, read: readText });
  const { config, contexts, listed } = discovery;
  const warnings = discoveryWarnings(discovery);
  const writes = new Map<string, Buffer>();
  const edit = (name: string, change: (text: string, file: string) => string): void => {
    const file = joinPath(home, name);
    const before = decode(read(file) ?? Buffer.alloc(0));
    const text = change(before.text, file);
    // git reads no UTF-16.
    const readable =
      /\.git(ignore|attributes)$/.test(name) && before.encoding.startsWith('utf-16')
        ? ({ encoding: 'utf-8', bom: false } as const)
        : {};
    if (text !== before.text) writes.set(file, encode({ ...before, ...readable, text }));
  };

  if (read(joinPath(home, 'nx.json'))) edit('nx.json', withPlugin);
  const defaultContext = await chooseDefault(discovery, options.context, host);
  const entries = contexts
    .filter((context) => !listed.has(context))
    .map((context) => configEntryOf(context, home, config));
  edit(CONFIG_FILE, (text, file) => withConfig(text, file, entries, defaultContext));

  const backups = joinPath(config.backup.location);
  const inWorkspace = !/^(\.\.(\/|$)|\/|[a-z]:|$)/i.test(backups);
  const personal = unique([
    'appsettings.Local.json',
    ...contexts.map(({ settingsFile }) => fileNameOf(settingsFile)),
  ]).filter((name) => /\blocal\b/i.test(name));
  edit('.gitignore', (text) =>
    withIgnored(text, [...(inWorkspace ? [`/${backups.replace(/[*?[]/g, '\\$&')}/`] : []), ...personal]),
  );
  // git and Nx keep no empty folders. This file makes the folder, and ignores its content wherever it is moved.
  if (inWorkspace) edit(joinPath(backups, '.gitignore'), (text) => text || '*\n');

  edit('.gitattributes', withMergeDriver);
  const pipeline =
    options.ci &&
    pipelineFor(options.ci, { config, home, has: (name) => read(joinPath(home, name)) !== null });
  if (pipeline && read(pipeline.path) === null) {
    writes.set(pipeline.path, Buffer.from(pipeline.text));
    if (pipeline.next !== null) warnings.push(`${pipeline.path} does not run yet. ${pipeline.next}`);
  } else if (pipeline && readText(pipeline.path)?.replaceAll('\r\n', '\n') !== pipeline.text)
    warnings.push(
      `${pipeline.path} is already there, and was left as it is. Delete it to have it written again.`,
    );
  const setup = await planGitSetup(location, config, options.hooks !== false);
  warnings.push(...setup.warnings);

  const tracked = inGit
    ? linesOf(await git(root, ['ls-files', '--', ...personal.map((name) => `*${name}`)]))
    : [];
  for (const path of tracked.filter((candidate) => isWithin(candidate, home))) {
    warnings.push(
      `${path} is already in git, so ignoring it has no effect. Untrack it with: git rm --cached "${path}"`,
    );
  }
  if (contexts.length === 0) warnings.push('No DbContext was found. Run init again when there is one.');
  warnings.push(...sharedTypeWarnings(discovery), ...guessWarnings(discovery));
  const result = {
    contexts: contexts.map(summaryOf),
    defaultContext,
    files: [...writes.keys()],
    hooks: setup.hooks,
    gitSettings: setup.settings,
    dryRun: options.dryRun ?? false,
    warnings,
  };
  return { result, writes, setUpGit: setup.apply };
}
