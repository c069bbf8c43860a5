// Makes a scratch git repository from examples/shop, with the packed plugin installed.
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { execa } from 'execa';

const checkout = fileURLToPath(new URL('..', import.meta.url));

/** Builds the plugin and gives the path of its tarball. */
export async function pack(folder) {
  const { stdout } = await execa('npm', ['pack', '--silent', '--pack-destination', folder], {
    cwd: checkout,
  });
  return join(folder, stdout.trim().split(/\r?\n/).at(-1));
}

export async function commit(cwd, message) {
  await execa('git', ['add', '--all'], { cwd });
  await execa('git', ['commit', '--quiet', '--message', message], { cwd });
}

export async function createWorkspace(cwd, tarball) {
  const isOutput = (path) => ['bin', 'obj', 'node_modules'].includes(basename(path));
  cpSync(join(checkout, 'examples', 'shop'), cwd, { recursive: true, filter: (path) => !isOutput(path) });
  await execa('npm', ['install', '--save-dev', '--no-audit', '--no-fund', tarball], { cwd });
  await execa('git', ['init', '--quiet', '--initial-branch', 'develop'], { cwd });
  const settings = { 'user.name': 'Example', 'user.email': 'example@example.com', 'commit.gpgsign': 'false' };
  for (const setting of Object.entries(settings)) await execa('git', ['config', ...setting], { cwd });
  await commit(cwd, 'Start the shop');
}

const FEATURES = [
  ['feature/user-email', 'User', 'public string? Email { get; set; }', 'AddUserEmail'],
  ['feature/order-notes', 'Order', 'public string? Notes { get; set; }', 'AddOrderNotes'],
  ['feature/login', 'User', 'public required string Email { get; set; }', 'AddLoginEmail'],
];

/** Gives each feature a branch from one commit, and a real migration. The first is merged before it has a rival. */
export async function createBranches(cwd, log = () => undefined) {
  await execa('dotnet', ['tool', 'restore'], { cwd });
  await execa('dotnet', ['restore', join('apps', 'api')], { cwd });
  const { stdout: start } = await execa('git', ['rev-parse', 'develop'], { cwd });
  for (const [branch, entity, property, migration] of FEATURES) {
    log(`${branch}: ${property.replace(/ \{.*/, '')} on ${entity}`);
    await execa('git', ['switch', '--quiet', '--create', branch, start], { cwd });
    const file = join(cwd, 'libs', 'data', `${entity}.cs`);
    writeFileSync(file, readFileSync(file, 'utf8').replace(/\}\s*$/, `    ${property}\n}\n`));
    const where = ['--context', 'CoreDbContext', '--project', 'libs/data', '--startup-project', 'apps/api'];
    await execa('dotnet', ['ef', 'migrations', 'add', migration, ...where], {
      cwd,
      env: { MSBUILDDISABLENODEREUSE: '1' },
    });
    await commit(cwd, migration);
    await execa('git', ['switch', '--quiet', 'develop'], { cwd });
    if (branch === FEATURES[0][0])
      await execa('git', ['merge', '--quiet', '--no-ff', '--no-edit', branch], { cwd });
  }
}
