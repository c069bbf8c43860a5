// Times scan, conflicts and lint on a large repository, beside what they replace. The clone is left as it is.
//
//   npm run build && node bench/branches.mjs <clone>
import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { execaSync } from 'execa';
import { Language, Parser } from 'web-tree-sitter';
import { efcoreIn, emptyCache, report, scratchFolder, seconds } from './measure.mjs';

// These slow the start of every Node.js process, which would flatter the ratios to `node -e 0`.
delete process.env.NODE_EXTRA_CA_CERTS;
delete process.env.NODE_OPTIONS;

const cwd = scratchFolder();
const git = (...args) => execaSync('git', args, { cwd, maxBuffer: 1e9 }).stdout;
const lines = (...args) =>
  git(...args)
    .split('\n')
    .filter(Boolean);
const efcore = (...args) => efcoreIn(cwd, args);
const cold = () => emptyCache(cwd);

git('clone', '--quiet', '--shared', '--no-checkout', resolve(process.argv[2]), '.');
git('fetch', '--quiet', 'origin', '+refs/remotes/origin/*:refs/remotes/origin/*');
git('sparse-checkout', 'set', '--no-cone', '*.cs', '*.csproj', '*.json', '*.props');
git('checkout', '--quiet');
// git reads whole each file that is as new as its index, until a command such as this one has written the index again.
await setTimeout(1100);
git('status');
const target = git('branch', '--show-current');

const branches = lines('for-each-ref', '--format=%(refname)', 'refs/remotes');
const loop = seconds(() =>
  branches.forEach((branch) =>
    execaSync('git', ['diff', '--name-only', `${target}...${branch}`], { cwd, reject: false }),
  ),
);
const beside = `git diff for each of ${branches.length} branches`;
report(
  'scan --all-branches, empty cache',
  seconds(() => efcore('scan', '--all-branches'), 3, cold),
  beside,
  loop,
);
cold();
console.log(`  peak memory: ${efcoreIn(cwd, ['scan', '--all-branches'], { memory: true })} MB`);
report(
  'scan --all-branches, warm',
  seconds(() => efcore('scan', '--all-branches'), 7),
  beside,
  loop,
);

await Parser.init();
const grammar = createRequire(import.meta.url).resolve('tree-sitter-c-sharp/tree-sitter-c_sharp.wasm');
const parser = new Parser().setLanguage(await Language.load(grammar));
const designers = lines('ls-files', '*Migrations/*.Designer.cs');
const parsing = seconds(() =>
  designers.forEach((path) => parser.parse(readFileSync(join(cwd, path), 'utf8')).delete()),
);
report(
  'lint --all, empty cache',
  seconds(() => efcore('lint', '--all'), 3, cold),
  `parsing ${designers.length} Designers whole`,
  parsing,
);

// A branch with one staged migration: the newest one again, under a later id.
const newest = designers.at(-1);
const copyOf = (path) => path.replace(/\d{14}_[^/]*?(\.Designer)?\.cs$/, '29990101000000_Bench$1.cs');
const id = /\d{14}_[^/]*?(?=\.Designer)/.exec(newest)[0];
git('switch', '--quiet', '--create', 'feature/bench');
const stage = (comment = '') => {
  for (const path of [newest, newest.replace('.Designer', '')]) {
    const text = readFileSync(join(cwd, path), 'utf8')
      .replace(id, '29990101000000_Bench')
      .replace(/class \w+/, 'class Bench');
    writeFileSync(join(cwd, copyOf(path)), text + (path === newest ? '' : comment));
    git('add', copyOf(path));
  }
};
stage();
const node = () => seconds(() => execaSync(process.execPath, ['-e', '0']), 15);
for (const args of [['conflicts'], ['lint', '--staged']]) {
  efcore(...args);
  report(
    `${args.join(' ')}, warm`,
    seconds(() => efcore(...args), 15),
    'node -e 0',
    node(),
  );
  report(
    '  after an edit of the migration',
    seconds(
      () => efcore(...args),
      7,
      () => stage(`// ${performance.now()}\n`),
    ),
    'node -e 0',
    node(),
  );
}
