// Times `migration` as it recreates a branch's migration on SQLite, beside another build of efcore.
//
//   npm run build && node bench/recreate.mjs <path of the other build's dist/cli/main.js>
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { execaSync } from 'execa';
import { commit } from '../examples/scratch.mjs';
import { BIN, report, scratchFolder, seconds } from './measure.mjs';

const REPEATS = 5;
if (!process.argv[2]) throw new Error("Give the path of another build's dist/cli/main.js.");

/** A branch with one migration, and a function that changes the model and has `bin` recreate it. */
async function branchFor(bin, { isEdited, isApplied }) {
  const cwd = scratchFolder();
  const run = (program, ...args) => execaSync(program, args, { cwd }).stdout;
  const edit = (path, change) =>
    writeFileSync(join(cwd, path), change(readFileSync(join(cwd, path), 'utf8')));
  let members = 0;
  const migrate = (...args) => {
    edit('libs/data/User.cs', (text) =>
      text.replace(/\}\s*$/, `    public int? Score${++members} { get; set; }\n}\n`),
    );
    return JSON.parse(
      run(process.execPath, bin, 'migration', '--context', 'core', '--json', '--yes', ...args),
    );
  };
  cpSync(fileURLToPath(new URL('../examples/shop', import.meta.url)), cwd, { recursive: true });
  run('git', 'init', '--quiet', '--initial-branch', 'develop');
  await commit(cwd, 'Start');
  run('git', 'switch', '--quiet', '--create', 'feature/bench');
  const [file] = migrate('--no-apply').files;
  const fill = '\n            migrationBuilder.Sql("UPDATE Users SET Score1 = length(Name)");\n';
  if (isEdited) edit(file, (text) => text.replace(/(?<=nullable: true\);\n)/, fill));
  const recreate = () => {
    const { action, rehearsal = null } = migrate(...(isApplied ? [] : ['--no-apply']));
    if (action !== 'recreated' || rehearsal !== (isEdited ? 'rows' : null))
      throw new Error(`It was ${action}, with the rehearsal ${rehearsal}.`);
  };
  recreate();
  return recreate;
}

for (const isApplied of [true, false]) {
  const works = [
    await branchFor(resolve(process.argv[2]), { isApplied, isEdited: false }),
    await branchFor(BIN, { isApplied, isEdited: false }),
    await branchFor(BIN, { isApplied, isEdited: true }),
  ];
  // They take turns, so that a slow spell of the machine meets all.
  const rounds = Array.from({ length: REPEATS }, () => works.map((work) => seconds(work)));
  const [other, plain, edited] = works.map(
    (_, at) => rounds.map((round) => round[at]).sort((a, b) => a - b)[REPEATS >> 1],
  );
  const database = isApplied ? 'applied to the local database' : 'with --no-apply';
  report(`No hand edit, ${database}`, plain, 'the other build', other);
  report(`A rehearsal, ${database}`, edited, 'the other build with no hand edit', other);
}
