/** What `--all-providers` selects. */
import { uniqueBy } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import { sameText } from '../base/text.js';
import type { Host } from '../contract/host.js';
import type { ConnectionOptions, SelectionOptions } from '../contract/options.js';
import type { DbContext } from './context.js';
import { ownNameOf } from './context-types.js';
import { alone, familyOf, providerFamilyOf } from './family.js';
import type { Family } from './family.js';
import { contextsNamed, pickContext, selectContexts, selectionOf } from './select-contexts.js';
import type { Workspace } from './workspace.js';

type Options = ConnectionOptions & { readonly allProviders?: boolean };

export const typesOf = (contexts: readonly DbContext[]): string =>
  contexts.map(({ type }) => type).join(', ');

const familiesOf = (workspace: Workspace, contexts: readonly DbContext[]): Family[] =>
  uniqueBy(
    contexts.map((context) => providerFamilyOf(workspace, context)),
    ({ members }) => members[0],
  );

const isCalled = (
  { contexts }: Workspace,
  { name, type, members }: Family,
  wanted: string | undefined,
): boolean =>
  wanted !== undefined &&
  (sameText(name, wanted) || sameText(type, wanted) || contextsNamed(members, wanted, contexts).length > 0);

/** The families of the selected contexts. `--context` may also name the base class, or the family's type. */
function familiesFor(workspace: Workspace, options: Options, host: Host): Family[] {
  const { context, project } = options;
  const named =
    context === undefined || contextsNamed(workspace.contexts, context).length > 0
      ? []
      : familiesOf(workspace, selectContexts(workspace, { project }, host)).filter((family) =>
          isCalled(workspace, family, context),
        );
  const families = named.length > 0 ? named : familiesOf(workspace, selectContexts(workspace, options, host));
  // A scaffold has the class of a family, and is not meant beside it.
  const isBeside = ({ members: [only, second] }: Family): boolean =>
    !second &&
    families.some(({ members }) => members.length > 1 && only && familyOf(members, only).length > 0);
  return families.filter((family) => !isBeside(family));
}

function checked(family: Family, { connection, appArg = [] }: Options): Family {
  const { name, members } = family;
  if (members.length > 1 && connection !== undefined)
    throw new EfcoreError(
      'bad-option',
      `--connection names one database, and ${name} has one for each of ${typesOf(members)}.`,
      "Leave it out with --all-providers. Each takes its connection from the app, started with that context's args and env from the config.",
    );
  if (members.length > 1 && appArg.length > 0 && members.some(({ launch }) => launch.args.length > 0))
    throw new EfcoreError(
      'bad-option',
      `--app-arg would take the place of the args with which the config starts ${name} for each provider.`,
      'Leave it out with --all-providers, and add it to those args.',
    );
  const folders = members.map(({ migrationsFolder }) => migrationsFolder);
  const shared = folders.find((folder, at) => folders.indexOf(folder) !== at);
  if (shared !== undefined)
    throw new EfcoreError(
      'bad-config',
      `${shared} is the migrations folder of several providers of ${name}, so one name cannot serve them all.`,
      'Give each its own folder. For one with no migration yet, set its migrationsFolder in the config.',
    );
  return family;
}

/** The selected contexts, each with its family under `--all-providers` and otherwise alone. */
export function selectFamilies(workspace: Workspace, options: Options, host: Host): Family[] {
  return options.allProviders
    ? familiesFor(workspace, options, host).map((family) => checked(family, options))
    : selectContexts(workspace, options, host).map(alone);
}

async function pickAlone(workspace: Workspace, options: Options, why: string, host: Host): Promise<Family> {
  const contexts = selectContexts(workspace, options, host);
  const [only, second] = contexts;
  if (only && !second) return alone(only);
  const family = familiesOf(workspace, contexts).find(({ members }) => members.length > 1);
  const offer = family && `For ${family.name} on each of ${typesOf(family.members)}, give --all-providers.`;
  try {
    return alone(
      await pickContext(workspace, contexts, offer && host.choose ? `${why} ${offer}` : why, host),
    );
  } catch (error) {
    if (!offer || !(error instanceof EfcoreError) || error.code !== 'needs-answer') throw error;
    throw new EfcoreError(error.code, error.message, `${error.hint}\n${offer}`);
  }
}

/** One of {@link selectFamilies}, asking when the options leave several. `why` says what needs just one. */
export async function oneFamily(
  workspace: Workspace,
  options: Options,
  why: string,
  host: Host,
): Promise<Family> {
  if (!options.allProviders) return pickAlone(workspace, options, why, host);
  const families = familiesFor(workspace, options, host);
  const preferred = families.filter((family) => isCalled(workspace, family, workspace.config.defaultContext));
  const [only, second] = preferred.length === 1 ? preferred : families;
  if (only && !second) return checked(only, options);
  const firsts = families.flatMap(({ members }) => members.slice(0, 1));
  return checked(providerFamilyOf(workspace, await pickContext(workspace, firsts, why, host)), options);
}

/** Options that select this family again. A class's own project means all its contexts, so there the type tells them apart. */
export function selectionOfFamily(workspace: Workspace, { members: [first] }: Family): SelectionOptions {
  if (!first) return {};
  const selection = selectionOf(workspace, first);
  return selectContexts(workspace, selection, {}).length > 1
    ? { ...selection, context: ownNameOf(workspace.contexts, first) }
    : selection;
}

/** The command line is the same for all members, so only the config can make the app pick each one's provider. */
export async function withEachProvider<T>(
  { allProviders, appArg = [] }: Options,
  work: () => Promise<T>,
): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (!allProviders || !(error instanceof EfcoreError) || error.code !== 'wrong-provider') throw error;
    const cause =
      appArg.length > 0 ? 'leave out the --app-arg that picks one' : '--app-arg cannot pick one for each';
    throw new EfcoreError(
      error.code,
      error.message,
      `With --all-providers, ${cause}. In the config, give each of these contexts the args or env that pick its provider, as in "args": ["--provider", "<name>"].`,
      error.exitCode,
    );
  }
}
