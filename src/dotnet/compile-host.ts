/** Compiles the design-time host against an app's own EF Core, with the SDK's compiler and no restore. */
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { onExit } from 'signal-exit';
import { tailOf } from '../base/programs.js';
import { digestOf } from '../workspace/cache.js';
import type { AppOutput } from './app-output.js';
import type { Properties } from './msbuild.js';
import { dotnet } from './run.js';
import { BASE_RUNTIME } from './runtimes.js';
import type { Runtime } from './runtimes.js';

const EF = 'Microsoft.EntityFrameworkCore';
const REFERENCES = [
  ...['', '.Abstractions', '.Relational', '.Design'].map((part) => EF + part),
  ...[
    'Caching.Abstractions',
    'Caching.Memory',
    'Configuration.Abstractions',
    'DependencyInjection.Abstractions',
    'Logging.Abstractions',
  ].map((part) => `Microsoft.Extensions.${part}`),
];
const OLDEST_EF = 8;
const HOST_FILE = 'efcore.host.dll';

let passing: string | undefined;

/** The user's cache folder, since one host serves every repository. Where there is none, one that goes with the process. */
function hostsFolder(): string {
  const { LOCALAPPDATA, XDG_CACHE_HOME, EFCORE_NO_CACHE } = process.env;
  try {
    const usual = join(homedir(), process.platform === 'darwin' ? join('Library', 'Caches') : '.cache');
    const folder = join(XDG_CACHE_HOME || LOCALAPPDATA || usual, 'efcore', 'hosts');
    if (!EFCORE_NO_CACHE) {
      mkdirSync(folder, { recursive: true, mode: 0o700 });
      rmSync(mkdtempSync(join(folder, 'trial-')), { recursive: true });
      return folder;
    }
  } catch {
    // A read-only home costs only time.
  }
  if (passing !== undefined) return passing;
  const folder = (passing = mkdtempSync(join(tmpdir(), 'efcore-')));
  onExit(() => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }), { alwaysLast: true });
  return folder;
}

/** The build gives the sources a second extension, or a project above node_modules would compile them. */
function hostSources(): string[] {
  const folder = join(__dirname, 'host');
  return readdirSync(folder)
    .filter((name) => /\.cs(\.txt)?$/.test(name))
    .sort()
    .map((name) => join(folder, name));
}

/** Gives the host's assembly, or why there is none. */
export async function compileHost(
  output: AppOutput,
  properties: Properties,
  runtimes: readonly Runtime[],
): Promise<{ file: string } | { why: string }> {
  const version = output.findPackageAssembly(EF)?.version ?? '';
  if (parseInt(version) < OLDEST_EF)
    return { why: `the app has EF Core ${version}, from before version ${OLDEST_EF}` };
  const needed = parseInt(properties.TargetFrameworkVersion.slice(1));
  const [base, web] = [BASE_RUNTIME, 'Microsoft.AspNetCore.App'].map(
    (wanted) => runtimes.find(({ name, major }) => name === wanted && major >= needed)?.folder,
  );
  if (base === undefined) return { why: `no runtime for ${properties.TargetFramework} is installed` };
  // A web app gets some of them from its runtime.
  const references = REFERENCES.map(
    (name) => output.findPackageAssembly(name) ?? { file: join(web ?? base, `${name}.dll`), version: web },
  );
  const lost = references.find(({ file }) => !existsSync(file));
  if (lost) return { why: `${basename(lost.file)} is not among the app's dependencies` };

  const sources = hostSources();
  const key = [
    base,
    references.map((reference) => reference.version),
    sources.map((file) => readFileSync(file, 'utf8')),
  ];
  const hosts = hostsFolder();
  const folder = join(hosts, digestOf(JSON.stringify(key)).slice(0, 20));
  const file = join(folder, HOST_FILE);
  if (existsSync(file)) return { file };

  const staged = mkdtempSync(join(hosts, 'staged-'));
  try {
    const system = readdirSync(base).filter((name) =>
      /^(System.*(?<!\.Native)|netstandard|mscorlib)\.dll$/.test(name),
    );
    const lines = [
      ...[
        '-nologo',
        '-nostdlib',
        '-optimize',
        '-nullable:enable',
        '-warn:0',
        `-out:"${join(staged, HOST_FILE)}"`,
      ],
      ...[...system.map((name) => join(base, name)), ...references.map((found) => found.file)].map(
        (path) => `-r:"${path}"`,
      ),
      ...sources.map((path) => `"${path}"`),
    ];
    // Windows limits the length of a command line.
    const options = join(staged, 'options.rsp');
    writeFileSync(options, `\uFEFF${lines.join('\n')}`);
    const compiler = join(properties.MSBuildExtensionsPath, 'Roslyn', 'bincore', 'csc.dll');
    const { ok, output: said } = await dotnet(['exec', compiler, '-noconfig', `@${options}`], hosts);
    if (!ok)
      return { why: `it does not compile against EF Core ${version}: ${tailOf(said).split('\n')[0] ?? ''}` };
    mkdirSync(folder, { recursive: true });
    // Another command may have been quicker, and be running its own.
    if (!existsSync(file)) renameSync(join(staged, HOST_FILE), file);
    return { file };
  } finally {
    rmSync(staged, { recursive: true, force: true });
  }
}
