// Starts throw-away PostgreSQL, MariaDB and MySQL servers on loopback, and puts their connection strings in the
// environment. A server that the environment already names is used as it is.
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { execa } from 'execa';
import mysql from 'mysql2/promise';
import pg from 'pg';

/** Awkward on purpose: it must survive connection strings and option files, and be easy to look for in output. */
const PASSWORD = 'Tiger;#1987 x"y';
const QUOTED = `'${PASSWORD}'`;

const stoppers = [];

function freePort() {
  return new Promise((done) => {
    const server = createServer().listen(0, '127.0.0.1', () => {
      const { port } = server.address();
      server.close(() => done(port));
    });
  });
}

function findProgram(name, ...more) {
  const folders = [...process.env.PATH.split(delimiter), ...more];
  return folders
    .flatMap((folder) => [name, `${name}.exe`].map((file) => join(folder, file)))
    .find(existsSync);
}

/** A folder for a server's data, and the user to run it as: none runs as root. */
function dataFolder() {
  const cwd = mkdtempSync(join(tmpdir(), 'efcore-server-'));
  const nobody = process.getuid?.() === 0 ? { uid: 65534, gid: 65534 } : {};
  if (nobody.uid) chownSync(cwd, nobody.uid, nobody.gid);
  return { cwd, ...nobody };
}

async function serve(program, args, options, signal, connect) {
  const server = execa(program, args, { ...options, reject: false, all: true });
  stoppers.push(async () => {
    server.kill(signal);
    await server;
    rmSync(options.cwd, { recursive: true, force: true });
  });
  let refusal;
  for (let attempt = 0; attempt < 240 && server.exitCode === null; attempt++) {
    refusal = await connect().catch((error) => error);
    if (!refusal) return;
    await sleep(250);
  }
  server.kill();
  throw new Error(`${program} did not start (${refusal?.message}):\n${(await server).all}`);
}

async function startPostgres() {
  const debian = '/usr/lib/postgresql';
  const versions = existsSync(debian)
    ? readdirSync(debian).map((version) => join(debian, version, 'bin'))
    : [];
  const [initdb, postgres] = ['initdb', 'postgres'].map((name) => findProgram(name, ...versions));
  if (!initdb || !postgres) return;
  const [options, port] = [dataFolder(), await freePort()];
  writeFileSync(join(options.cwd, 'password'), PASSWORD, { mode: 0o644 });
  await execa(
    initdb,
    [
      '-D',
      'data',
      '-U',
      'shop',
      '--pwfile=password',
      '--auth=scram-sha-256',
      '-E',
      'UTF8',
      '--locale=C',
      '--no-sync',
    ],
    options,
  );
  const settings = [
    'listen_addresses=127.0.0.1',
    `port=${port}`,
    'unix_socket_directories=',
    'fsync=off',
    'synchronous_commit=off',
    'full_page_writes=off',
  ];
  await serve(
    postgres,
    ['-D', 'data', ...settings.flatMap((setting) => ['-c', setting])],
    options,
    'SIGINT',
    async () => {
      const client = new pg.Client({
        host: '127.0.0.1',
        port,
        user: 'shop',
        password: PASSWORD,
        database: 'postgres',
      });
      await client.connect().finally(() => client.end());
    },
  );
  return `Host=127.0.0.1;Port=${port};Username=shop;Password=${QUOTED}`;
}

/** What MariaDB and MySQL share. `install` makes the data folder. */
async function startMySqlFamily(server, install, more) {
  const [options, port] = [dataFolder(), await freePort()];
  const [data, init] = [`--datadir=${join(options.cwd, 'data')}`, join(options.cwd, 'init.sql')];
  writeFileSync(
    init,
    `CREATE USER shop@'127.0.0.1' IDENTIFIED BY ${QUOTED};\nGRANT ALL ON *.* TO shop@'127.0.0.1' WITH GRANT OPTION;\n`,
    { mode: 0o644 },
  );
  await install(data, options);
  const args = [
    '--no-defaults',
    data,
    '--bind-address=127.0.0.1',
    `--port=${port}`,
    `--socket=${join(options.cwd, 'socket')}`,
    '--skip-name-resolve',
    '--innodb-flush-log-at-trx-commit=0',
    `--init-file=${init}`,
    ...more,
  ];
  await serve(server, args, options, 'SIGKILL', async () =>
    (
      await mysql.createConnection({
        host: '127.0.0.1',
        port,
        user: 'shop',
        password: PASSWORD,
        allowPublicKeyRetrieval: true,
      })
    ).end(),
  );
  return `Server=127.0.0.1;Port=${port};User Id=shop;Password=${QUOTED}`;
}

async function startMariaDb() {
  const [install, server] = ['mariadb-install-db', 'mariadbd'].map((name) => findProgram(name, '/usr/sbin'));
  if (!install || !server) return;
  return startMySqlFamily(
    server,
    (data, options) => execa(install, ['--no-defaults', data, '--skip-test-db'], options),
    ['--debug-no-sync'],
  );
}

/** Never from the PATH, where MariaDB's programs also go by MySQL's names. */
async function startMySql() {
  const folder = process.env.EFCORE_TEST_MYSQL_BIN;
  const server = folder && ['mysqld', 'mysqld.exe'].map((file) => join(folder, file)).find(existsSync);
  if (!server) return;
  const light = ['--innodb-doublewrite=OFF', '--innodb-flush-method=nosync'];
  return startMySqlFamily(
    server,
    (data, options) => execa(server, ['--no-defaults', data, '--initialize-insecure', ...light], options),
    [...light, '--mysqlx=OFF', '--sync-binlog=0'],
  );
}

const SERVERS = {
  EFCORE_TEST_POSTGRES: startPostgres,
  EFCORE_TEST_MARIADB: startMariaDb,
  EFCORE_TEST_MYSQL: startMySql,
};

export async function startServers() {
  await Promise.all(
    Object.entries(SERVERS).map(async ([variable, start]) => {
      const connection = process.env[variable] || (await start());
      if (connection) process.env[variable] = connection;
    }),
  );
}

export async function stopServers() {
  await Promise.all(stoppers.map((stop) => stop()));
}
