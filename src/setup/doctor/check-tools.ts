import { join } from 'node:path';
import { isPresent, unique, uniqueBy } from '../../base/collections.js';
import { EfcoreError } from '../../base/errors.js';
import { runProgram } from '../../base/programs.js';
import { UNWATCHED } from '../../database/backups.js';
import type { Database } from '../../database/database.js';
import { engineOf } from '../../database/open.js';
import { dotnet, requireSdk } from '../../dotnet/run.js';
import { efToolInstall, efVersionOf, listedEfTool } from '../../dotnet/tools.js';
import { dialectOf } from '../../sql/providers.js';
import type { Provider } from '../../sql/providers.js';
import type { DbContext } from '../../workspace/context.js';
import type { Project } from '../../workspace/projects.js';
import { fine, problem, warning } from './diagnosis.js';
import type { Diagnosis } from './diagnosis.js';

async function checkEfTool(root: string, project: Project): Promise<Diagnosis> {
  const about = { name: 'dotnet-ef' } as const;
  const { ok, output } = await dotnet(['ef', '--version'], join(root, project.folder));
  const [version, wanted] = [/^\d+\.\S+/m.exec(output)?.[0] ?? '', efVersionOf(project) ?? ''];
  const use = 'script --bundle needs it, and it stands in where the design-time host cannot run.';
  if (!ok && listedEfTool(root, project))
    return fine(about, 'dotnet-ef is in the tool manifest, and is restored when it is needed.');
  if (!ok) return warning(about, `dotnet-ef is not installed. ${use}`, `Run: ${efToolInstall(project)}`);
  const update = `dotnet tool update dotnet-ef${listedEfTool(root, project) ? '' : ' --global'} --version ${wanted}`;
  return parseInt(version) < parseInt(wanted)
    ? warning(about, `dotnet-ef ${version} is older than EF Core ${wanted}. ${use}`, `Run: ${update}`)
    : fine(about, `dotnet-ef ${version}`);
}

async function checkDotnet(root: string, project: Project): Promise<Diagnosis[]> {
  try {
    const sdk = fine({ name: 'sdk' }, `.NET SDK ${await requireSdk(join(root, project.folder))}`);
    return [
      sdk,
      await checkEfTool(root, project).catch((error: unknown) => problem({ name: 'dotnet-ef' }, error)),
    ];
  } catch (error) {
    return [problem({ name: 'sdk' }, error)];
  }
}

async function versionOf(names: readonly string[]): Promise<string | null> {
  for (const name of names) {
    const { ok, output } = await runProgram(name, ['--version']);
    if (ok)
      return `${name} ${/(?:Distrib |from )(\d[\d.]*)/.exec(output)?.[1] ?? /\d+\.[\d.]+/.exec(output)?.[0] ?? ''}`.trim();
  }
  return null;
}

/** As a backup of this database would choose them. */
async function checkToolsFor({ driver, provider }: Database): Promise<Diagnosis | null> {
  const about = { name: 'client-tools' } as const;
  const doubts: string[] = [];
  try {
    const chosen = await driver?.checkTools?.({ ...UNWATCHED, warn: (doubt) => doubts.push(doubt) });
    if (chosen === undefined) return null;
    return doubts.length === 0
      ? fine(about, chosen)
      : warning(
          about,
          doubts.join(' '),
          "Install the client tools of the server's own maker, and put them on the PATH.",
        );
  } catch (error) {
    if (!(error instanceof EfcoreError) || error.code !== 'missing-tool') return null;
    const cost = `So no ${dialectOf(provider).title} database is backed up, and reset and rollbacks stop.`;
    return warning(about, `${error.message} ${cost}`, error.hint);
  }
}

async function checkClientTools(provider: Provider): Promise<Diagnosis> {
  const about = { name: 'client-tools' } as const;
  const [{ clientTools }, { title }] = [engineOf(provider), dialectOf(provider)];
  if (!clientTools) return fine(about, `${title} needs no client tools.`);
  const versions = await Promise.all(clientTools.programs.map(versionOf));
  const missing = clientTools.programs
    .filter((_, at) => versions[at] === null)
    .map((names) => names.join(' or '));
  return missing.length === 0
    ? fine(about, versions.join(', '))
    : warning(
        about,
        `Not on the PATH: ${missing.join(', ')}. Without them no ${title} database is backed up, so reset and rollbacks stop.`,
        `Install ${clientTools.install}.`,
      );
}

/** A global.json or a tool manifest may give each project other tools. */
export async function checkTools(
  root: string,
  contexts: readonly DbContext[],
  databases: readonly Database[],
): Promise<Diagnosis[]> {
  const checks: Diagnosis[] = [];
  for (const project of unique(contexts.map(({ designTimeProject }) => designTimeProject)))
    checks.push(...(await checkDotnet(root, project)));
  for (const provider of unique(contexts.flatMap((context) => context.provider ?? []))) {
    const own = uniqueBy(
      databases.filter((database) => database.provider === provider),
      ({ identity }) => identity,
    );
    const fitted = (await Promise.all(own.map(checkToolsFor))).filter(isPresent);
    checks.push(...(fitted.length > 0 ? fitted : [await checkClientTools(provider)]));
  }
  return uniqueBy(checks, ({ message }) => message);
}
