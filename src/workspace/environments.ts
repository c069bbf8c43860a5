/** Which .NET environment a person chose, and whether the app has heard of it. */
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { unique } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import { joinPath } from '../base/paths.js';
import { didYouMean } from '../base/suggest.js';
import { sameText } from '../base/text.js';
import { codeOfApp } from './app-inputs.js';
import { environmentOf } from './connection.js';
import { runningProject } from './context.js';
import type { DbContext } from './context.js';
import { isDevelopment } from './settings.js';
import type { Workspace } from './workspace.js';

export interface ChosenEnvironment {
  readonly name: string;
  /** Where it was given, in words for the user. */
  readonly source: string;
  /** Whether it was given for this one command, and not by the machine or the config. */
  readonly isOption: boolean;
}

/** In each spelling that .NET's command line provider takes. The last wins. */
function environmentInArguments(args: readonly string[]): string | undefined {
  return args
    .map((word, at) =>
      /^(--|\/)environment$/i.test(word) ? args[at + 1] : /^(?:--|\/)?environment=(.*)/i.exec(word)?.[1],
    )
    .findLast(Boolean);
}

const disagreement = (a: ChosenEnvironment, b: ChosenEnvironment, hint: string): EfcoreError =>
  new EfcoreError('bad-option', `${a.source} says ${a.name}, and ${b.source} says ${b.name}.`, hint);

/** Stops where a real environment that somebody named would be passed over for another. */
export function chooseEnvironment(
  options: { readonly environment?: string; readonly appArg?: readonly string[] | string },
  launch: Pick<DbContext['launch'], 'args' | 'env'>,
  env: NodeJS.ProcessEnv,
): ChosenEnvironment {
  const given = (source: string, name: string | undefined, isOption = false): ChosenEnvironment[] =>
    name?.trim() ? [{ name: name.trim(), source, isOption }] : [];
  const variables = (from: NodeJS.ProcessEnv, where = ''): ChosenEnvironment[] =>
    ['ASPNETCORE_ENVIRONMENT', 'DOTNET_ENVIRONMENT'].flatMap((name) => given(name + where, from[name]));
  const own = [options.appArg ?? []].flat();
  const [argument] =
    own.length > 0
      ? given("the app's argument --environment", environmentInArguments(own), true)
      : given("--environment in the config's args", environmentInArguments(launch.args));
  const [chosen, ...others] = [
    ...given('--environment', options.environment, true),
    ...(argument ? [argument] : []),
    ...variables(launch.env, " in the config's env"),
    ...variables(env),
  ];
  if (!chosen) return { name: environmentOf(undefined, {}), source: 'the default', isOption: false };
  // The app puts its arguments above all that efcore can tell it.
  if (argument && !sameText(argument.name, chosen.name))
    throw disagreement(chosen, argument, 'Take one of them away.');
  const rival = others.find(({ name }) => !sameText(name, chosen.name) && !isDevelopment(name));
  if (rival && !chosen.isOption) throw disagreement(chosen, rival, 'Say which is meant with --environment.');
  return chosen;
}

/** Those in the names of files such as appsettings.Staging.json, .env.staging and config/Staging.json. */
function namedByFiles({ root }: Workspace, context: DbContext): string[] {
  const folders = unique([context.startupProject.folder, runningProject(context).folder]);
  const entriesOf = (folder: string): { name: string; isDirectory: () => boolean }[] =>
    existsSync(join(root, folder)) ? readdirSync(join(root, folder), { withFileTypes: true }) : [];
  const namesIn = (folder: string, pattern: RegExp): string[] =>
    entriesOf(folder).flatMap(({ name }) => pattern.exec(name)?.slice(1).find(Boolean) ?? []);
  return folders.flatMap((folder) => [
    ...namesIn(folder, /^appsettings\.(.+)\.json$/i),
    ...namesIn(folder, /^\.env\.(.+)$|^[^.]+\.([^.]+)\.(?:json|ya?ml|ini|xml|env)$/i),
    ...entriesOf(folder)
      .filter((entry) => entry.isDirectory() && /config|settings/i.test(entry.name))
      .flatMap(({ name }) => namesIn(joinPath(folder, name), /([^.]+)\.(?:json|ya?ml|ini|xml|env)$/i)),
  ]);
}

export interface Environment extends ChosenEnvironment {
  /** False when no settings file and no code tells it from any other name. */
  readonly isKnown: boolean;
  /** For one that is not known, ` Did you mean x?` or ''. */
  readonly suggestion: string;
}

/** A name in another letter case gets its file's, which the app would not find on Linux. */
export function lookUpEnvironment(
  workspace: Workspace,
  context: DbContext,
  chosen: ChosenEnvironment,
): Environment {
  const filed = namedByFiles(workspace, context);
  // An app's shared settings are those of Production, where .NET runs it unless told otherwise.
  const names = [...filed, 'Development', 'Production'];
  const name =
    names.find((known) => known === chosen.name && filed.includes(known)) ??
    names.find((known) => sameText(known, chosen.name));
  if (name !== undefined) return { ...chosen, name, isKnown: true, suggestion: '' };

  const word = chosen.name.replace(/[^\w-]/g, '.');
  const mention = new RegExp(String.raw`"${word}"|\bIs${word}\s*\(|\bEnvironments?(Name)?\.${word}\b`, 'i');
  if (codeOfApp(workspace, context).some((code) => mention.test(code)))
    return { ...chosen, isKnown: true, suggestion: '' };
  const others = [...names, 'Staging'].filter((known) => !sameText(known, chosen.name));
  const longer = others.find((known) => known.toLowerCase().startsWith(chosen.name.toLowerCase()));
  const near = chosen.name.length > 3 ? didYouMean(chosen.name, others) : '';
  return { ...chosen, isKnown: false, suggestion: longer === undefined ? near : ` Did you mean ${longer}?` };
}
