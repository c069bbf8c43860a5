// Puts every case of e2e/support/preflight-cases.cjs to preflight, and then runs its migrations on the same engine.
// On a server, the e2e tests take only the first group. The servers are those of EFCORE_TEST_POSTGRES, EFCORE_TEST_MYSQL and EFCORE_TEST_MARIADB.
//
//   npm run build && node bench/preflight-cases.mjs [engine] [part of a case's name]
import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execaSync } from 'execa';
import { databaseOf } from '../dist/database/open.js';
import * as product from '../dist/deployment/preflight/preflight.js';
import cases from '../e2e/support/preflight-cases.cjs';
import oracle from '../e2e/support/preflight-oracle.cjs';
import { scratchFolder } from './measure.mjs';

const { ENGINES, empty, isOn, judge, writePrograms } = oracle;
const [wanted = '', part = ''] = process.argv.slice(2);
const all = { ...cases.KINDS, ...cases.EDGES };
const engines = ['SQLite', 'PostgreSQL', 'MySQL', 'MariaDB'].filter(
  (engine) =>
    engine.startsWith(wanted) && (!ENGINES[engine].variable || process.env[ENGINES[engine].variable]),
);
const root = scratchFolder();
const sql = {};
for (const cwd of writePrograms(root, all, engines)) {
  execaSync('dotnet', ['run'], { cwd });
  Object.assign(sql, JSON.parse(readFileSync(join(cwd, 'sql.json'), 'utf8')));
}

for (const engine of engines) {
  const { provider, variable } = ENGINES[engine];
  const name = `efcore_bench_${randomBytes(4).toString('hex')}`;
  const database = databaseOf(
    provider,
    variable ? `${process.env[variable]};Database=${name}` : `Data Source=${name}`,
    root,
  );
  const tally = { twins: 0, failing: 0, unsure: 0, 'wrong verdicts': 0, 'other findings than expected': 0 };
  await database.driver.create();
  try {
    for (const [title, each] of Object.entries(all).filter(
      ([title, each]) => isOn(each, engine) && title.includes(part),
    )) {
      for (const twin of each.twins) {
        await empty(database, engine);
        const { findings, said, expected, queriesShowRows, refusal } = await judge(
          product,
          database,
          engine,
          sql[engine][title],
          twin,
        );
        const isWrong = findings.some(({ fails }) => fails) !== (refusal !== null);
        const isOther =
          !queriesShowRows ||
          said.length !== expected.length ||
          expected.some((line, at) => !(line.test?.(said[at]) ?? line === said[at]));
        tally.twins++;
        tally.failing += refusal !== null;
        tally.unsure += said.some((line) => line.startsWith('unsure'));
        tally['wrong verdicts'] += isWrong;
        tally['other findings than expected'] += isOther;
        if (isWrong || isOther) {
          process.exitCode = 1;
          console.log(
            `${engine}, ${title}, ${JSON.stringify(twin[0])}\n  engine: ${refusal ?? 'took it'}\n  expected: ${expected.join(', ')}`,
          );
          for (const { check, fails, message } of findings)
            if (check !== 'locks') console.log(`  ${fails ? 'FAILS ' : ''}${check}: ${message}`);
        }
      }
    }
  } finally {
    await database.driver.drop();
  }
  console.log(
    `${engine}: ${Object.entries(tally)
      .map(([what, count]) => `${count} ${what}`)
      .join(', ')}`,
  );
}
