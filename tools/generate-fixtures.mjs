// Writes test/fixtures again by running EF Core on the models in test/models.
import { cpSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { execa } from 'execa';

const fixtures = fileURLToPath(new URL('../test/fixtures', import.meta.url));
const models = mkdtempSync(join(tmpdir(), 'efcore-fixtures-'));
cpSync(fileURLToPath(new URL('../test/models', import.meta.url)), models, { recursive: true });
const dotnet = (project, ...args) => execa('dotnet', args, { cwd: join(models, project), stdio: 'inherit' });

for (const version of ['3.1.32', '5.0.11', '6.0.8', '7.0.13', '8.0.34', '9.0.23', '10.0.15']) {
  await dotnet(
    'versions',
    'run',
    `-p:EfVersion=${version}`,
    '--',
    join(fixtures, 'versions', version.split('.')[0]),
  );
}

await dotnet('mappings', 'tool', 'restore');
await dotnet('mappings', 'build');
for (const provider of ['Sqlite', 'Postgres', 'SqlServer']) {
  const folder = join('Migrations', provider);
  await dotnet(
    'mappings',
    'ef',
    'migrations',
    'add',
    'Initial',
    '--no-build',
    '-c',
    `${provider}Context`,
    '-o',
    folder,
  );
  for (const file of readdirSync(join(models, 'mappings', folder)).filter(
    (name) => !name.endsWith('.Designer.cs'),
  )) {
    cpSync(
      join(models, 'mappings', folder, file),
      join(fixtures, 'mappings', file.replace(/^\d+_/, provider)),
    );
  }
}
rmSync(models, { recursive: true });
