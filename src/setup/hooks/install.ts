import { chmodSync, existsSync, lstatSync, readFileSync, renameSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { relativePath } from '../../base/paths.js';
import { git } from '../../git/git.js';
import { runGit } from '../../git/run-git.js';
import { commonFolderOf } from '../../git/worktrees.js';
import type { Config } from '../../workspace/config-schema.js';
import type { Location } from '../../workspace/location.js';
import { cannotWrite, writeAtomically } from '../../workspace/write-files.js';
import { BIN_KEY, callingKept, DRIVER_COMMAND, HOOKS, isShellScript, withHookLines } from './hook-text.js';
import type { HookName } from './hook-text.js';

/** What `init` sets up in the clone itself, outside the files that are committed. */
export interface GitSetup {
  /** The hooks to write, from the repository root. */
  readonly hooks: readonly string[];
  readonly settings: readonly string[];
  readonly warnings: readonly string[];
  readonly apply: () => Promise<void>;
}

async function hooksFolder({ root, home }: Location): Promise<{ folder: string } | { why: string }> {
  const setting = await git(root, ['config', '--show-scope', '--type=path', '--get', 'core.hooksPath']);
  const [, scope, path] = /^(\w+)\t(.*)/.exec(setting) ?? [];
  if (path === undefined)
    return { folder: [join(root, home, '.husky')].find(existsSync) ?? join(commonFolderOf(root), 'hooks') };
  const folder = resolve(root, path);
  const isShared =
    scope !== 'local' && scope !== 'worktree' && /^(\.\.|\/|[a-z]:)/i.test(relativePath(root, folder));
  if (isShared || (existsSync(folder) && !statSync(folder).isDirectory()))
    return {
      why: `core.hooksPath is ${path}, which is not this repository's own. Have its hooks run: efcore hook <hook name>`,
    };
  // husky writes its `_` folder anew on each install, and runs the hooks of the folder above.
  return { folder: basename(folder) === '_' ? dirname(folder) : folder };
}

function wantedHooks({ enabled, validation }: Config): HookName[] {
  return HOOKS.filter(
    (name) =>
      enabled && (name === 'pre-commit' ? validation.validateBeforeCommit : validation.validateBeforeMerge),
  );
}

function hookWriter(
  file: string,
  name: HookName,
  location: Location,
  { scripts, branches }: Config,
): (() => void) | null {
  const present = existsSync(file) ? readFileSync(file, 'latin1') : '';
  const utf8 = (text: string): string => Buffer.from(text).toString('latin1');
  // A link may lead to a script that serves several hooks, and a disabled hook must not come to life.
  const isKept =
    present !== '' && (!isShellScript(present) || lstatSync(file).isSymbolicLink() || isDisabled(file));
  const kept = `${name}.before-efcore`;
  const always = scripts.generateOnRelease ? [branches.release, branches.hotfix].map(utf8) : [];
  const text = withHookLines(isKept ? (isDisabled(file) ? '' : callingKept(kept)) : present, name, {
    home: utf8(location.home),
    always,
  });
  if (text === present) return null;
  return () => {
    const aside = join(dirname(file), kept);
    if (isKept && existsSync(aside)) renameSync(aside, `${aside}.${Date.now()}`);
    if (isKept) renameSync(file, aside);
    writeAtomically(file, Buffer.from(text, 'latin1'));
    chmodSync(file, 0o755);
  };
}

function isDisabled(file: string): boolean {
  return (
    process.platform !== 'win32' &&
    basename(dirname(file)) !== '.husky' &&
    (statSync(file).mode & 0o100) === 0
  );
}

export async function planGitSetup(
  location: Location,
  config: Config,
  withHooks: boolean,
): Promise<GitSetup> {
  const { root, inGit } = location;
  const wanted = inGit && withHooks ? wantedHooks(config) : [];
  const place = wanted.length > 0 ? await hooksFolder(location) : null;
  const writers = wanted.flatMap((name) => {
    const file = place && 'folder' in place ? join(place.folder, name) : null;
    const write = file === null ? null : hookWriter(file, name, location, config);
    return file !== null && write ? [{ path: relativePath(root, file), write }] : [];
  });

  const values = {
    [BIN_KEY]: resolve(__dirname, '..', '..', 'cli', 'main.js').replaceAll('\\', '/'),
    'merge.efcore.name': 'EF Core model snapshots, statement by statement',
    'merge.efcore.driver': DRIVER_COMMAND,
  };
  const present = inGit ? (await git(root, ['config', '--local', '--list', '-z'])).split('\0') : [];
  const settings = Object.entries(inGit && config.enabled ? values : {}).filter(
    ([key, value]) => !present.includes(`${key}\n${value}`),
  );
  return {
    hooks: writers.map(({ path }) => path),
    settings: settings.map(([key]) => key),
    warnings: place && 'why' in place ? [`No hook was installed: ${place.why}`] : [],
    async apply() {
      for (const [key, value] of settings) await runGit(root, ['config', '--local', key, value]);
      for (const { path, write } of writers) {
        try {
          write();
        } catch (error) {
          throw cannotWrite(path, error);
        }
      }
    },
  };
}
