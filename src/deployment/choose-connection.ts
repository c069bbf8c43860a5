/** Which connection a context gets: the app's own, or one that a person gave in its place. */
import { EfcoreError, nullOn } from '../base/errors.js';
import { sameText } from '../base/text.js';
import type { Binding } from '../dotnet/binding.js';
import type { AppAnswer } from '../dotnet/ef.js';
import { connectionIn, isOverride, OWN_CODE } from '../workspace/connection.js';
import type { Connection } from '../workspace/connection.js';
import { variableOfKey } from '../workspace/settings.js';
import type { Setting } from '../workspace/settings.js';
import type { AppSetup } from './app-setup.js';
import { settingOfEnvironment } from './fit-environment.js';
import { likeness, ownConnection, withSecretsOf } from './same-connection.js';
import { traceConnection } from './trace-connection.js';

export type GivenConnection = Connection & { readonly value: string };

export interface Question {
  readonly root: string;
  readonly setup: AppSetup;
  readonly ask: (binding: Binding) => Promise<AppAnswer>;
  /** Whether the app's C# holds this text as a string. */
  readonly isInCode: (text: string) => boolean;
  readonly warn: (warning: string) => void;
  /** The settings through which a connection reaches this app, kept once they are known. */
  readonly memory: { keys?: readonly string[] };
}

export interface Choice {
  readonly binding: Binding;
  readonly connection: Connection;
  readonly answer: AppAnswer;
  /** False when only the context was pointed at it, and the rest of the app has its own. */
  readonly reachesApp: boolean;
}

function withSettings(binding: Binding, keys: readonly string[], value: string | null): Binding {
  const names = keys.map(variableOfKey);
  const others = Object.entries(binding.variables).filter(
    ([name]) => !names.some((ours) => sameText(ours, name)),
  );
  return {
    ...binding,
    variables: Object.fromEntries([...others, ...names.map((name) => [name, value] as const)]),
  };
}

/** With no name to go on, the app is first asked as it is. The usual name may be another program's. */
async function likelyKeys({ root, setup, ask }: Question): Promise<string[]> {
  const { connectionKey, connectionKeyFrom } = setup.binding.context;
  if (connectionKeyFrom !== 'default') return [connectionKey];
  const answer = await ask(setup.binding).catch(nullOn('context-creation-failed'));
  return answer && ownConnection(answer) !== null
    ? traceConnection(root, answer, setup).map(({ key }) => key)
    : [connectionKey];
}

/** The app gets the connection in the setting that it reads, since its model or history table may depend on it. */
export async function redirect(question: Question, given: GivenConnection): Promise<Choice> {
  const { root, setup, ask, memory } = question;
  const connection = { ...given, value: setup.fromApp(given.value) };
  const through = async (keys: readonly string[]): Promise<Choice> => {
    const binding = { ...withSettings(setup.binding, keys, connection.value), connection, redirects: true };
    const answer = await ask(binding);
    return {
      binding,
      connection,
      answer,
      reachesApp: likeness(connection.value, answer, setup.folder) === 2,
    };
  };
  const keys = memory.keys ?? (await likelyKeys(question));
  const choice = await through(keys);
  const traced = choice.reachesApp ? [] : traceConnection(root, choice.answer, setup).map(({ key }) => key);
  const isNews = traced.some((key) => !keys.includes(key));
  memory.keys = isNews ? traced : keys;
  return isNews ? through(traced) : choice;
}

/** What to do with an override under the name that was read or guessed, when the app's connection is not that one. */
async function fateOf(
  { setup, ask, isInCode }: Question,
  answer: AppAnswer,
  { key }: Setting,
  isTraced: boolean,
): Promise<'force' | 'taken' | 'ignore' | 'unclear'> {
  const {
    connectionKeyFrom,
    connectionStringName: name,
    fixedConnection,
    setup: pieces,
  } = setup.binding.context;
  const own = ownConnection(answer);
  if (connectionKeyFrom === 'config' || own === null) return 'force';
  // A factory stands in for the registration, and the name which that reads is the context's.
  if (answer.byFactory && connectionKeyFrom === 'code' && pieces.some((piece) => piece.startsWith('Add')))
    return 'force';
  if (isTraced) return 'ignore';

  const isFixed = likeness(fixedConnection ?? '', answer, setup.folder) > 0 || isInCode(own);
  if (!isFixed) {
    const without = await ask(withSettings(setup.binding, [key], null)).then(ownConnection, () => null);
    if (without !== own) return 'taken';
  }
  if (connectionKeyFrom === 'code') return isFixed || answer.files.length === 0 ? 'force' : 'ignore';
  // The usual name is the context's only when it has no setting of its own, and no other code reads that name.
  if (!isFixed) return 'ignore';
  return !isInCode(name) ? 'force' : answer.byFactory ? 'unclear' : 'ignore';
}

function warnOfFactory({ setup, warn }: Question, answer: AppAnswer): void {
  const { name, connectionKey, connectionKeyFrom } = setup.binding.context;
  const usual = setup.settings.find(({ key }) => sameText(key, connectionKey));
  if (
    answer.byFactory &&
    connectionKeyFrom !== 'default' &&
    usual &&
    likeness(usual.value, answer, setup.folder) === 0
  )
    warn(
      `${name}: its design-time factory picks another database than ${connectionKey} in ${usual.source}, and the factory's is used. For the other, give --connection or ${variableOfKey(connectionKey)}.`,
    );
}

export async function chooseConnection(question: Question): Promise<Choice> {
  const { root, setup, ask, warn } = question;
  const { settings, overrides, problem, binding } = setup;
  const { context, environment } = binding;
  const isNamed = ({ key }: Setting): boolean => sameText(key, context.connectionKey);
  const named = overrides.find(isNamed);
  // A file that cannot be read may hold an override.
  if (problem && named?.layer !== 'variable') throw problem.error;

  const answer = await ask(binding);
  const own = ownConnection(answer);
  const traced = traceConnection(root, answer, setup);
  const [source] = traced;
  const force = (setting: Setting): Promise<Choice> =>
    redirect(question, { ...connectionIn(setting, settings, environment), value: setting.value });
  const asItIs = (setting: Setting | undefined): Choice => {
    // dotnet ef tells too little to connect with.
    const value =
      own === null ? null : answer.address && source ? source.value : withSecretsOf(own, source?.value);
    const connection = setting
      ? {
          ...connectionIn(setting, settings, environment),
          value,
          overrides: overrides.some(({ key }) => sameText(key, setting.key)) && isOverride(setting),
        }
      : { value, source: OWN_CODE, key: null, overrides: false, hides: null };
    return { binding: { ...binding, connection }, connection, answer, reachesApp: true };
  };

  // The app reads this very setting, but from a source that comes later, or from no variable at all.
  const override = source && overrides.find(({ key }) => sameText(key, source.key));
  if (override)
    return likeness(override.value, answer, setup.folder) === 2 ? asItIs(override) : force(override);
  if (named) {
    const fate = await fateOf(question, answer, named, source !== undefined);
    if (fate === 'force') return force(named);
    if (fate === 'taken') return asItIs(named);
    const ifMeant = `If it is, set database.connectionStringName to ${context.connectionStringName} in the config, or give --connection.`;
    if (fate === 'unclear') {
      throw new EfcoreError(
        'needs-answer',
        `The design-time factory of ${context.name} fixes its database, and whether ${named.key} from ${named.source} is meant for that context is not known.`,
        `${ifMeant} If it is not, set database.connectionStringName to any other name.`,
      );
    }
    warn(
      `${context.name} does not read ${named.key}, so the value from ${named.source} was not taken to be its connection. ${ifMeant}`,
    );
  }
  const meant = settingOfEnvironment(question, answer, source);
  if (meant) {
    if (likeness(meant.value, answer, setup.folder) === 2) return asItIs(meant);
    if (!setup.personal.some((setting) => likeness(setting.value, answer, setup.folder) > 0))
      warn(
        `${context.name}: the app takes its connection from ${source?.source ?? 'its own code'} in ${environment} too. The one in ${meant.source} is used.`,
      );
    return force(meant);
  }
  // A factory may leave the connection out, or run in another folder than the app whose settings it reads.
  // The settings of a library, which never runs, can be meant for nothing else.
  const isItsName = context.connectionKeyFrom !== 'default' || context.startupProject.kind === 'library';
  const usual = own === null && isItsName ? settings.find(isNamed) : undefined;
  const moved = source && setup.fromApp(source.value) !== source.value ? source : undefined;
  const standIn = usual ?? moved;
  if (standIn) return force(standIn);
  if (!source) warnOfFactory(question, answer);
  return asItIs(source);
}
