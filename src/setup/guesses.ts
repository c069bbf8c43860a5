/** What `init` could not read from the text, and only the app can say. */
import { groupBy } from '../base/collections.js';
import { shownPath } from '../base/paths.js';
import { ownNameOf } from '../workspace/context-types.js';
import type { DbContext } from '../workspace/context.js';
import type { FreshDiscovery } from '../workspace/discover.js';
import { familyOf } from '../workspace/family.js';

const SHOWN = 3;

const inWords = (items: readonly string[]): string =>
  [items.slice(0, -1).join(', '), ...items.slice(-1)].filter(Boolean).join(' and ');

const listOf = (names: readonly string[]): string =>
  inWords(names.length > SHOWN + 1 ? [...names.slice(0, SHOWN), `${names.length - SHOWN} more`] : names);

function guessesFor(context: DbContext, { contexts, rivalAppsOf }: FreshDiscovery): string[] {
  const { provider, historyTable, connectionKeyFrom, launch, startupProject } = context;
  const apps = [startupProject, ...rivalAppsOf(context)].map(({ folder }) => shownPath(folder));
  const isChosen = connectionKeyFrom === 'config' || launch.args.length + Object.keys(launch.env).length > 0;
  const hasProviders = familyOf(contexts, context).some((other) => other.provider !== provider);
  return [
    provider === null && 'the provider',
    historyTable === null && 'the history table',
    connectionKeyFrom === 'default' && 'the connection',
    apps.length > 1 && `the startup project (one of ${listOf(apps)})`,
    hasProviders && !isChosen && 'how the app picks its provider',
  ].filter((guess) => guess !== false);
}

/** One warning for all that was guessed; none when everything was read. */
export function guessWarnings(discovery: FreshDiscovery): string[] {
  const { contexts } = discovery;
  const byGuesses = groupBy(contexts, (context) => inWords(guessesFor(context, discovery)));
  byGuesses.delete('');
  const sentences = [...byGuesses].map(([guesses, own]) => {
    const names = listOf(own.map((context) => ownNameOf(contexts, context)));
    return `For ${names}, efcore had to guess ${guesses}.`;
  });
  return sentences.length === 0
    ? []
    : [`${sentences.join(' ')} Have the app itself say, and keep its answers, with: efcore doctor --write`];
}

/** A warning for each type that the config gives to several contexts. */
export function sharedTypeWarnings({ contexts }: FreshDiscovery): string[] {
  const sharing = contexts.filter((context) => ownNameOf(contexts, context) !== context.type);
  return [...groupBy(sharing, ({ type }) => type.toLowerCase())].map(
    ([type, own]) =>
      `The config gives several contexts the type ${type}, so --context and their script folders call them ${listOf(own.map((context) => ownNameOf(contexts, context)))}.`,
  );
}
