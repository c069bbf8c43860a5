// Compiles src/ to dist/, and adds the files that tsc does not write.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { chmodSync, cpSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const require = createRequire(import.meta.url);

const filesIn = (folder, pattern) =>
  readdirSync(folder, { recursive: true })
    .filter((file) => pattern.test(file))
    .map((file) => join(folder, file))
    .sort();
const digestOf = (files) =>
  files
    .reduce((hash, file) => hash.update(file).update(readFileSync(file)), createHash('sha1'))
    .digest('hex');

const hostSources = filesIn('src/dotnet/host', /^\w+\.cs$/);

// npm runs this script on install and again on pack, so twice for an install from a git URL.
const STAMP = 'dist/source-digest.txt';
const source = digestOf([
  ...filesIn('src', /^(?!.*\b(bin|obj)[\\/]).*(?<!\.spec)\.(ts|json)$/),
  ...hostSources,
  'package-lock.json',
  'tsconfig.json',
  'tools/build.mjs',
  // What is installed can lag behind the lock file, and these end up in dist/.
  ...['typescript', 'esbuild', 'zod', 'tree-sitter-c-sharp'].map((name) =>
    require.resolve(`${name}/package.json`),
  ),
]);
if (existsSync(STAMP) && readFileSync(STAMP, 'utf8') === source) process.exit();

rmSync('dist', { recursive: true, force: true });
// `npm run typecheck` checks the types.
execFileSync(process.execPath, [require.resolve('typescript/bin/tsc'), '--noCheck'], { stdio: 'inherit' });
chmodSync('dist/cli/main.js', 0o755);

for (const file of readdirSync('src', { recursive: true })) {
  if (basename(file) === 'schema.json') cpSync(join('src', file), join('dist', file));
}

// Under its own extension, a project in a folder above node_modules would compile it into the user's app.
for (const file of hostSources) cpSync(file, join('dist/dotnet/host', `${basename(file)}.txt`));

const grammar = require.resolve('tree-sitter-c-sharp/tree-sitter-c_sharp.wasm');
cpSync(grammar, 'dist/model/csharp/tree-sitter-c_sharp.wasm');
cpSync(join(dirname(grammar), 'LICENSE'), 'dist/model/csharp/tree-sitter-c_sharp.LICENSE');

buildSync({ entryPoints: ['src/base/zod.ts'], outfile: 'dist/base/zod.js', bundle: true, platform: 'node' });
cpSync(join(dirname(require.resolve('zod/package.json')), 'LICENSE'), 'dist/base/zod.LICENSE');

writeFileSync('dist/code-digest.txt', digestOf(filesIn('dist', /\.(js|cs\.txt)$/)));

const z = require('zod/mini');
const { configSchema } = require('../dist/workspace/config-schema.js');
const schema = z.toJSONSchema(z.looseObject({ efcore: z.optional(configSchema) }), { io: 'input' });
writeFileSync('dist/config.schema.json', `${JSON.stringify(schema, null, 2)}\n`);
writeFileSync(STAMP, source);
