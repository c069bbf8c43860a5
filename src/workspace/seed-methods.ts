import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { joinPath, shownPath } from '../base/paths.js';
import { sameText } from '../base/text.js';
import { codeOnly, withoutComments } from '../model/csharp/lexical.js';
import type { DbContext } from './context.js';
import { textReader } from './files.js';
import { closureOf } from './projects.js';
import type { Workspace } from './workspace.js';

export const SEED_METHODS = ['app', 'has-data', 'use-seeding', 'sql'] as const;

export type SeedMethodName = (typeof SEED_METHODS)[number];

export interface SeedMethod {
  readonly name: SeedMethodName;
  /** What was found, in words. */
  readonly description: string;
  /** The project or file that it runs. Contexts with the same one share one run. */
  readonly source: string;
}

const SEEDER_CLASS = /\bclass\s+(\w*(?:Seeder|SeedData|DataSeed|DbInitializer|DatabaseInitializer)\w*)/;
const USE_SEEDING = /\.\s*Use(Async)?Seeding\s*\(/;

/** The path as it is spelt on disk, whatever its letter case. */
function findPath(root: string, folder: string, segments: readonly string[]): string | undefined {
  const [next, ...rest] = segments;
  if (next === undefined) return folder;
  const entries = existsSync(join(root, folder))
    ? readdirSync(join(root, folder), { withFileTypes: true })
    : [];
  const entry = entries.find((found) => sameText(found.name, next) && found.isFile() !== rest.length > 0);
  return entry && findPath(root, joinPath(folder, entry.name), rest);
}

export function seedMethodsOf({ root, home, codeOf, contexts }: Workspace, context: DbContext): SeedMethod[] {
  const { startupProject, project, snapshot, setup, name } = context;
  const code = [...closureOf(startupProject)]
    .flatMap(codeOf)
    .map(({ text }) => text)
    .filter((text) => /seed|Initializer/i.test(text));
  const uses = (pieces: readonly string[]): boolean =>
    pieces.some((text) => USE_SEEDING.test(codeOnly(text)));
  const methods: SeedMethod[] = [];

  const seeder = code
    .map((text) => SEEDER_CLASS.exec(codeOnly(text))?.[1])
    .find((found) => found !== undefined);
  const takesArgument = code.some((text) => withoutComments(text).includes('"--seed"'));
  if ((seeder !== undefined || takesArgument) && startupProject.kind !== 'library') {
    const signs = [seeder !== undefined && `class ${seeder}`, takesArgument && 'a --seed argument']
      .filter(Boolean)
      .join(' and ');
    methods.push({
      name: 'app',
      source: shownPath(startupProject.folder),
      description: `dotnet run -- --seed, for ${signs}`,
    });
  }
  if (snapshot !== null && /\.\s*HasData\s*\(/.test(codeOnly(textReader(root)(snapshot) ?? ''))) {
    methods.push({
      name: 'has-data',
      source: snapshot,
      description: `HasData rows, through the migrations of ${name}`,
    });
  }
  // A call in no context's own set-up is in a helper, which this one may use.
  if (uses(setup) || (uses(code) && !contexts.some((other) => uses(other.setup)))) {
    methods.push({
      name: 'use-seeding',
      source: context.qualifiedName,
      description: `UseSeeding of ${name}, through an update of the database`,
    });
  }
  const script = [startupProject.folder, project.folder, home]
    .map((folder) => findPath(root, folder, ['scripts', 'seed.sql']))
    .find((found) => found !== undefined);
  if (script !== undefined) methods.push({ name: 'sql', source: script, description: script });
  return methods;
}
