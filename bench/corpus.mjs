// Reads every snapshot, Designer and migration in a clone, and checks our reading against EF Core's own:
// each CreateTable against its Designer, and the diff of consecutive Designers against the later Up().
//
//   node bench/corpus.mjs <clone>... [--verbose]
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { objectKey, pathOf } from '../dist/analysis/changes.js';
import { itemisedChanges } from '../dist/analysis/diff.js';
import { accountOf } from '../dist/analysis/account/account.js';
import { decode } from '../dist/base/text.js';
import { readMigration, readModel } from '../dist/index.js';

const verbose = process.argv.includes('--verbose');

function shapeOf({ columns, keys, foreignKeys }, withTypes) {
  return [
    ...columns.map(
      ({ name, type, nullable }) =>
        `column ${name} ${withTypes.has(name) ? type : ''} ${nullable ? 'NULL' : 'NOT NULL'}`,
    ),
    ...keys.map(({ name, columns: names }) => `key ${name} (${names})`),
    ...foreignKeys.map(
      ({ name, columns: names, principalTable, principal }) =>
        `foreign key ${name} (${names}) ${principalTable ?? principal.name}`,
    ),
  ];
}

/** What differs between a CreateTable, with the rest of its migration, and the Designer's table. */
function differences(created, up, designer) {
  const table = designer.tables.find(
    ({ name, schema }) => name === created.table && schema === (created.schema ?? schema),
  );
  if (!table) return ['the Designer has no such table'];
  // A foreign key that closes a cycle is added once both tables exist.
  const later = up.filter(({ kind, table: name }) => kind === 'AddForeignKey' && name === created.table);
  const keys = [created.primaryKey ?? [], created.uniqueConstraints].flat();
  const typed = (columns) => columns.filter(({ type }) => type !== null).map(({ name }) => name);
  const withTypes = new Set(typed(created.columns).filter((name) => typed(table.columns).includes(name)));
  const written = shapeOf(
    { columns: created.columns, keys, foreignKeys: [...created.foreignKeys, ...later] },
    withTypes,
  );
  const read = shapeOf(table, withTypes);
  return [
    ...written.filter((line) => !read.includes(line)).map((line) => `only in Up: ${line}`),
    ...read.filter((line) => !written.includes(line)).map((line) => `only in the Designer: ${line}`),
  ];
}

for (const clone of process.argv.slice(2).filter((arg) => arg !== '--verbose')) {
  const files = execFileSync('git', ['ls-files', '-z', '*.cs'], {
    cwd: clone,
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  }).split('\0');
  const textOf = (file) => decode(readFileSync(join(clone, file))).text;
  const folders = new Set(files.filter((file) => file.endsWith('ModelSnapshot.cs')).map(dirname));
  const counts = {
    snapshots: 0,
    designers: 0,
    migrations: 0,
    errors: 0,
    warnings: 0,
    operations: 0,
    unknown: 0,
    createTables: 0,
    disagree: 0,
    steps: 0,
    stepsAgree: 0,
  };
  const cache = new Map();
  const model = async (file) => {
    const read = await readModel(textOf(file), { file, cache });
    counts.warnings += read.warnings.length;
    for (const warning of read.warnings) console.log(`warning ${file}: ${warning}`);
    return read;
  };

  for (const folder of folders) {
    let previous = null;
    for (const file of files
      .filter((path) => dirname(path) === folder && !path.endsWith('.Designer.cs'))
      .sort()) {
      try {
        if (file.endsWith('ModelSnapshot.cs')) {
          await model(file);
          counts.snapshots++;
        }
        if (!/^\d{14}_/.test(basename(file))) continue;
        const { up, down } = await readMigration(textOf(file), { file });
        const unknown = [...up, ...(down ?? [])].filter(({ kind }) => kind === 'Unknown');
        counts.migrations++;
        counts.operations += up.length + (down?.length ?? 0);
        counts.unknown += unknown.length;
        if (verbose) for (const { text } of unknown) console.log(`unknown ${file}: ${text.slice(0, 100)}`);

        const designerFile = file.replace(/\.cs$/, '.Designer.cs');
        if (!existsSync(join(clone, designerFile))) continue;
        const designer = await model(designerFile);
        counts.designers++;
        for (const created of up.filter(({ kind }) => kind === 'CreateTable')) {
          const found = differences(created, up, designer);
          counts.createTables++;
          counts.disagree += Number(found.length > 0);
          if (found.length > 0)
            console.log(`${file}: ${created.table}\n${found.map((line) => `  ${line}`).join('\n')}`);
        }

        if (previous) {
          const touched = new Set(accountOf(up, null).modelChanges.map(objectKey));
          const unexplained = itemisedChanges(previous, designer).filter(
            (change) => !change.kind.endsWith('-seed-row') && !touched.has(objectKey(change)),
          );
          counts.steps++;
          counts.stepsAgree += Number(unexplained.length === 0);
          if (verbose)
            for (const change of unexplained)
              console.log(
                `step ${file}: ${change.kind} ${pathOf(change)}: ${change.before} => ${change.after}`,
              );
        }
        previous = designer;
      } catch (error) {
        counts.errors++;
        process.exitCode = 1;
        console.log(`error ${file}: ${error.message}`);
      }
    }
  }
  console.log(basename(clone), JSON.stringify(counts));
}
