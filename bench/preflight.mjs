// Times preflight on PostgreSQL beside its own queries in psql and the build, and gives its peak memory at two sizes.
// It makes a database of its own on the server of EFCORE_TEST_POSTGRES, and needs psql.
//
//   npm run build && node bench/preflight.mjs [rows]
import { randomBytes } from 'node:crypto';
import { appendFileSync, cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { execaSync } from 'execa';
import { parseConnectionString } from '../dist/base/connection-string.js';
import { commit } from '../examples/scratch.mjs';
import { BIN, efcoreIn, report, scratchFolder, seconds } from './measure.mjs';

const REPEATS = 7;
const rows = Number(process.argv[2] ?? 1_000_000);
const server = process.env.EFCORE_TEST_POSTGRES;
if (!server) throw new Error('Set EFCORE_TEST_POSTGRES to a connection string with no database.');
const name = `efcore_bench_${randomBytes(4).toString('hex')}`;
const parts = Object.fromEntries(parseConnectionString(server).map(({ key, value }) => [key, value]));
const env = { PGHOST: parts.Host, PGPORT: parts.Port, PGUSER: parts.Username, PGPASSWORD: parts.Password };
const psql = (input, database = name) =>
  execaSync('psql', ['-Xq', '-v', 'ON_ERROR_STOP=1', database], { env, input });

const cwd = scratchFolder();
const run = (program, ...args) => execaSync(program, args, { cwd });
const edit = (path, change) => writeFileSync(join(cwd, path), change(readFileSync(join(cwd, path), 'utf8')));
const args = ['--context', 'core', '--connection', `${server};Database=${name}`];
const addMigration = (title) =>
  run(
    'dotnet',
    'ef',
    'migrations',
    'add',
    title,
    '-c',
    'CoreDbContext',
    '-p',
    'libs/data',
    '-s',
    'apps/api',
    '-o',
    'Migrations/Core',
  );

cpSync(fileURLToPath(new URL('../examples/shop', import.meta.url)), cwd, { recursive: true });
rmSync(join(cwd, 'libs/data/Migrations'), { recursive: true });
const NPGSQL = 'Npgsql.EntityFrameworkCore.PostgreSQL';
edit('Directory.Packages.props', (text) =>
  text.replace(
    /"[\w.]+Sqlite" Version="([\d.]+)" \/>/,
    `"${NPGSQL}" Version="10.0.3" /><PackageVersion Include="Microsoft.EntityFrameworkCore.Relational" Version="$1" />`,
  ),
);
edit('libs/data/Shop.Data.csproj', (text) =>
  text.replace(
    /"[\w.]+Sqlite" \/>/,
    `"${NPGSQL}" /><PackageReference Include="Microsoft.EntityFrameworkCore.Relational" />`,
  ),
);
edit('apps/api/Program.cs', (text) => text.replaceAll('UseSqlite', 'UseNpgsql'));
edit('apps/api/appsettings.json', (text) =>
  text.replace('Data Source=shop.db', 'Host=127.0.0.1;Database=unused'),
);
edit('libs/data/User.cs', (text) =>
  text.replace(
    /\}\s*$/,
    'public string? Email { get; set; }\npublic string? Fax { get; set; }\npublic int? InviterId { get; set; }\n}',
  ),
);
run('git', 'init', '--quiet', '--initial-branch', 'develop');
run('dotnet', 'tool', 'restore');
run('dotnet', 'restore', 'apps/api');
addMigration('Initial');
run(process.execPath, BIN, 'deploy', ...args);
process.on('exit', () => psql(`DROP DATABASE ${name}`, 'postgres'));

edit('libs/data/CoreDbContext.cs', (text) =>
  text.replace(
    /\}\s*$/,
    `protected override void OnModelCreating(ModelBuilder model) {
      var user = model.Entity<User>().Ignore(u => u.Fax);
      user.Property(u => u.Name).HasMaxLength(40);
      user.Property(u => u.Email).IsRequired();
      user.HasIndex(u => u.Email).IsUnique();
      user.HasOne<User>().WithMany().HasForeignKey(u => u.InviterId);
      model.Entity<Order>().ToTable(t => t.HasCheckConstraint("Positive", "\\"Total\\" >= 0")).Property(o => o.Total).HasPrecision(10, 2);
    } }`,
  ),
);
addMigration('Tighten');
await commit(cwd, 'Start');

function fill(count) {
  psql(`TRUNCATE "Orders", "Users";
    INSERT INTO "Users" ("Id", "Name", "Email", "Fax", "InviterId")
      SELECT n, 'User ' || n, CASE WHEN n % 1000 > 0 THEN n || '@example.com' END, CASE WHEN n % 10 = 0 THEN 'fax' END, n / 2 FROM generate_series(1, ${count}) n;
    INSERT INTO "Orders" ("Id", "UserId", "Total") SELECT n, n, n / 1000.0 FROM generate_series(1, ${count}) n;
    VACUUM ANALYZE;`);
}

/** Every count that preflight sends, also those that find nothing. */
function countsSent() {
  const [spy, log] = [join(scratchFolder(), 'spy.cjs'), join(scratchFolder(), 'counts.sql')];
  writeFileSync(
    spy,
    `const { prototype } = require(${JSON.stringify(createRequire(import.meta.url).resolve('pg'))}).Client, { query } = prototype;
    prototype.query = function (sql, ...rest) {
      if (/^(WITH efcore_|SELECT (COUNT|COALESCE)\\()/.test(sql)) require('fs').appendFileSync(${JSON.stringify(log)}, sql + ';\\n');
      return query.call(this, sql, ...rest);
    };`,
  );
  const { stdout } = execaSync(process.execPath, ['--require', spy, BIN, 'preflight', ...args, '--json'], {
    cwd,
    reject: false,
  });
  for (const { check, table, column, rows: count, fails } of JSON.parse(stdout).contexts[0].findings)
    console.log(`  ${fails ? 'FAILS ' : ''}${check} ${table}${column ? `.${column}` : ''}: ${count}`);
  return readFileSync(log, 'utf8');
}

const preflight = (options) => efcoreIn(cwd, ['preflight', ...args], options);
fill(rows / 100);
preflight();
const small = preflight({ memory: true });
fill(rows);
const counts = countsSent();

// Each build follows a change, as after a checkout. The two take turns, so that a slow spell of the machine meets both.
const touch = () => appendFileSync(join(cwd, 'libs/data/User.cs'), '\n');
const times = Array.from({ length: REPEATS }, () => [
  seconds(preflight, 1, touch),
  seconds(() => psql(counts)),
  seconds(() => run('dotnet', 'build', 'apps/api'), 1, touch),
]);
const [ours, queries, build] = [0, 1, 2].map(
  (at) => times.map((time) => time[at]).sort((a, b) => a - b)[REPEATS >> 1],
);
console.log(
  `${counts.match(/;\n/g).length} queries in psql: ${queries.toFixed(2)} s; dotnet build: ${build.toFixed(2)} s`,
);
report(
  `efcore preflight, ${rows} rows in each of two tables`,
  ours,
  'its queries and the build',
  queries + build,
);
console.log(`The limit, 1.5 times the queries and then the build: ${(1.5 * queries + build).toFixed(2)} s`);
console.log(
  `Peak memory of efcore: ${small} MB at ${rows / 100} rows, ${preflight({ memory: true })} MB at ${rows}`,
);
