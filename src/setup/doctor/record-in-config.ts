/** Puts what the app said in the config, so that the commands which never build read the same. */
import { join } from 'node:path';
import { unreadable } from '../../base/errors.js';
import { joinPath } from '../../base/paths.js';
import { mayHoldSecret } from '../../base/secrets.js';
import { decode, encode, sameText } from '../../base/text.js';
import type { ContextDatabase } from '../../deployment/context-database.js';
import { qualifiedName } from '../../model/model.js';
import { CONFIG_FILE, CONFIG_KEY, parseConfig } from '../../workspace/config.js';
import type { ContextConfig } from '../../workspace/config-schema.js';
import type { DbContext } from '../../workspace/context.js';
import { namesProject } from '../../workspace/discover.js';
import { insertJson } from '../../workspace/edit-json.js';
import { familyOf } from '../../workspace/family.js';
import { readBytes } from '../../workspace/files.js';
import { isJsonObject, keyIn, parseJsonObject, valueIn } from '../../workspace/json.js';
import { isConnectionStringKey } from '../../workspace/settings.js';
import type { Workspace } from '../../workspace/workspace.js';
import { writeAll } from '../../workspace/write-files.js';
import { configEntryOf, withConfig } from '../config-files.js';

/** The keys of a context's entry that would have the text agree with the app. An undefined one goes. */
export interface Corrections {
  readonly database: NonNullable<ContextConfig['database']>;
  readonly args?: readonly string[];
}

export function correctionsFor(read: DbContext, db: ContextDatabase): Corrections | null {
  const { context, historyTable, connection, reachesApp, args } = db;
  const table = historyTable && qualifiedName(historyTable);
  const key = reachesApp ? connection.key : null;
  const isNewKey =
    key !== null && (read.connectionKeyFrom === 'default' || !sameText(key, read.connectionKey));
  const setting = (name: string): Corrections['database'] =>
    isConnectionStringKey(name)
      ? { connectionStringName: name.replace(/^\w+:/, ''), connectionKey: undefined }
      : { connectionStringName: undefined, connectionKey: name };
  const database = {
    ...(context.provider !== null && context.provider !== read.provider && { provider: context.provider }),
    // The config takes the first dot for the end of a schema.
    ...(table !== null &&
      table !== (read.historyTable && qualifiedName(read.historyTable)) &&
      !historyTable?.name.includes('.') && { historyTable: table }),
    ...(isNewKey && setting(key)),
  };
  const hasNewArgs = JSON.stringify(args) !== JSON.stringify(read.launch.args) && !args.some(mayHoldSecret);
  return hasNewArgs ? { database, args } : Object.keys(database).length > 0 ? { database } : null;
}

function indexOfEntry({ home }: Workspace, entries: readonly ContextConfig[], context: DbContext): number {
  const { name, qualifiedName: whole, project, classProject, migrationsFolder } = context;
  const isAt = (path: string): boolean =>
    [project, classProject].some((own) => own && namesProject(own, joinPath(home, path), path));
  const fits = entries.map(
    (entry) =>
      (sameText(entry.name, name) || sameText(entry.name, whole)) &&
      (entry.projectPath === undefined || isAt(entry.projectPath)),
  );
  const exact = entries.findIndex(
    (entry, at) => fits[at] && joinPath(home, entry.migrationsFolder ?? '\0') === migrationsFolder,
  );
  return exact < 0 ? fits.indexOf(true) : exact;
}

function withCorrections(
  workspace: Workspace,
  before: string,
  file: string,
  context: DbContext,
  { database, args }: Corrections,
): string {
  const { home, contexts } = workspace;
  const { config } = parseConfig(before, file);
  const at = indexOfEntry(workspace, config.contexts, context);
  const root = parseJsonObject(before, file);
  const section = valueIn(root, CONFIG_KEY);
  const list = valueIn(section, 'contexts');
  const written: unknown = Array.isArray(list) ? list[at] : undefined;
  if (!isJsonObject(section) || !isJsonObject(written))
    throw unreadable(
      file,
      null,
      'its contexts are not written as efcore.contexts, in nested objects.',
      'Write them so, then run this again.',
    );
  const path = [keyIn(root, CONFIG_KEY) ?? '', keyIn(section, 'contexts') ?? '', at];
  // An entry that stands for a whole family stays, behind one for this member.
  const isShared =
    familyOf(contexts, context).filter((member) => indexOfEntry(workspace, config.contexts, member) === at)
      .length > 1;
  if (isShared) {
    const { projectPath, migrationsFolder } = configEntryOf(context, home, config);
    const shared = config.contexts[at];
    const own = {
      projectPath,
      migrationsFolder,
      args: args ?? shared?.args,
      database: { ...shared?.database, ...database },
    };
    return insertJson(before, path, { ...shared, ...own });
  }

  const text = args ? insertJson(before, [...path, keyIn(written, 'args') ?? 'args'], args) : before;
  const key = keyIn(written, 'database') ?? 'database';
  const own = written[key];
  if (!isJsonObject(own))
    return Object.keys(database).length > 0 ? insertJson(text, [...path, key], database) : text;
  return Object.entries<string | undefined>(database)
    .filter(([name, value]) => value !== undefined || keyIn(own, name) !== undefined)
    .reduce(
      (edited, [name, value]) => insertJson(edited, [...path, key, keyIn(own, name) ?? name], value),
      text,
    );
}

/** Keeps the file's comments, layout and encoding. Gives its path. */
export function recordInConfig(
  workspace: Workspace,
  corrections: ReadonlyMap<DbContext, Corrections>,
): string {
  const { root, home, contexts, listed, config } = workspace;
  const file = joinPath(home, CONFIG_FILE);
  const before = decode(readBytes(join(root, file), file) ?? Buffer.alloc(0));
  // Listing only some would put those first in the order to deploy in.
  const unlisted = contexts
    .filter((context) => !listed.has(context))
    .map((context) => configEntryOf(context, home, config));
  let text = withConfig(before.text, file, unlisted, null);
  for (const [context, correction] of corrections)
    text = withCorrections(workspace, text, file, context, correction);
  parseConfig(text, file);
  writeAll(root, new Map([[file, encode({ ...before, text })]]));
  return file;
}
