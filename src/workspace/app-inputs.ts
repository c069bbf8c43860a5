/** All that an app's choice of database is likely to rest on, as one digest. */
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { unique } from '../base/collections.js';
import { fileNameOf, foldersUpFrom, joinPath } from '../base/paths.js';
import { asConnection, redact } from '../base/secrets.js';
import { digestOf } from './cache.js';
import type { DbContext } from './context.js';
import { closureOf } from './projects.js';
import type { Project } from './projects.js';
import { userSecretsFile } from './settings.js';
import type { Workspace } from './workspace.js';

const SKIPPED_FOLDER = /^(bin|obj|node_modules|wwwroot|\..*)$/i;
const MAY_HOLD_SETTINGS =
  /\.(json|xml|config|ini|ya?ml|toml|conf|cfg|txt|env|props|targets|csproj)$|^\.env|^[^.]+$/i;
const ALWAYS_READ = /\.(props|targets|csproj|config)$|^(\.env|appsettings|global\.json)/i;
const READ_BY_LIBRARIES =
  /__|:|^(ASPNETCORE_|DOTNET_|PG|MYSQL|SQL|CUSTOMCONNSTR_|POSTGRESQLCONNSTR_|AZURE_|AWS_|HOME$|APPDATA$)/i;
/** These change with the terminal, the folder or the way in which efcore was started. */
const PASSING =
  /^(_|PATH|PWD|OLDPWD|SHLVL|LS_COLORS|(NX|NPM|NODE|INIT|GIT|TERM|SSH|XDG|DBUS|VSCODE|EFCORE|FORCE|NO)(_(?!.*__).*)?|DOTNET_(CLI_|ROOT|NOLOGO|ROLL_).*)$/i;
const LARGEST_READ = 256 * 1024;

const projectsOf = ({ startupProject, designTimeProject }: DbContext): Project[] =>
  unique([...closureOf(startupProject), ...closureOf(designTimeProject)]);

/** The C# of a context's app, apart from its migrations. */
export function codeOfApp({ codeOf }: Workspace, context: DbContext): string[] {
  return projectsOf(context)
    .flatMap(codeOf)
    .map(({ text }) => text);
}

function filesIn(root: string, folder: string, deep: boolean): string[] {
  try {
    return readdirSync(join(root, folder), { withFileTypes: true }).flatMap((entry) => {
      const path = joinPath(folder, entry.name);
      if (!entry.isDirectory()) return MAY_HOLD_SETTINGS.test(entry.name) ? [path] : [];
      return deep && !SKIPPED_FOLDER.test(entry.name) ? filesIn(root, path, deep) : [];
    });
  } catch {
    return [];
  }
}

/** Changes when the content of a file does. */
export function stateOfFile(file: string): string {
  try {
    const { size, mtimeMs } = statSync(file);
    return size > LARGEST_READ ? `${size} ${mtimeMs}` : digestOf(readFileSync(file));
  } catch {
    return '';
  }
}

/** Those of `words` that stand in one of the texts, in lower case. */
function mentioned(words: readonly string[], texts: readonly string[]): Set<string> {
  const plain = unique(words.filter((word) => /^[a-z\d]+$/i.test(word)));
  const pattern = new RegExp(`(?<![a-z\\d])(?:${plain.join('|') || '$.'})(?![a-z\\d])`, 'gi');
  return new Set(texts.flatMap((text) => text.match(pattern) ?? []).map((word) => word.toLowerCase()));
}

/**
 * It covers the app's code and project files, and the files and variables that the code or a library could read. A
 * file or variable counts when the first word of its name stands in the code. No password of a variable goes into it.
 */
export function inputsOfApp(workspace: Workspace, context: DbContext, env: NodeJS.ProcessEnv): string {
  const { root } = workspace;
  const code = codeOfApp(workspace, context);
  const folders = projectsOf(context).map(({ folder }) => folder);
  const files = unique([
    ...folders.flatMap((folder) => filesIn(root, folder, true)),
    ...unique(folders.flatMap(foldersUpFrom)).flatMap((folder) => filesIn(root, folder, false)),
  ]).sort();
  const names = Object.keys(env)
    .filter((name) => !PASSING.test(name))
    .sort();
  const firstWord = (name: string): string => /[a-z\d]+/i.exec(name)?.[0].toLowerCase() ?? '';
  const known = mentioned([...files.map(fileNameOf), ...names].map(firstWord), code);
  const isNamed = (name: string): boolean => known.has(firstWord(name));

  const { userSecretsId } = context.startupProject;
  const read = [
    ...files.filter((path) => ALWAYS_READ.test(fileNameOf(path)) || isNamed(fileNameOf(path))),
    joinPath(context.startupProject.folder, context.settingsFile),
  ].map((path) => join(root, path));
  if (userSecretsId !== null) read.push(userSecretsFile(userSecretsId, env));
  const variables = names
    .filter(
      (name) =>
        READ_BY_LIBRARIES.test(name) || isNamed(name) || /=.*;|^data ?source ?=/i.test(env[name] ?? ''),
    )
    .map((name) => [name, redact(asConnection(name, env[name] ?? ''))]);
  return digestOf(
    JSON.stringify([code.map(digestOf), read.map((file) => [file, stateOfFile(file)]), variables]),
  );
}
