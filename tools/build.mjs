// Compiles src/ to dist/, and adds the files that tsc does not write.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { chmodSync, cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const require = createRequire(import.meta.url);

rmSync('dist', { recursive: true, force: true });
execFileSync(process.execPath, [require.resolve('typescript/bin/tsc')], { stdio: 'inherit' });
chmodSync('dist/cli/main.js', 0o755);

for (const file of readdirSync('src', { recursive: true })) {
  if (basename(file) === 'schema.json') cpSync(join('src', file), join('dist', file));
}

const grammar = require.resolve('tree-sitter-c-sharp/tree-sitter-c_sharp.wasm');
cpSync(grammar, 'dist/model/csharp/tree-sitter-c_sharp.wasm');
cpSync(join(dirname(grammar), 'LICENSE'), 'dist/model/csharp/tree-sitter-c_sharp.LICENSE');

buildSync({ entryPoints: ['src/base/zod.ts'], outfile: 'dist/base/zod.js', bundle: true, platform: 'node' });
cpSync(join(dirname(require.resolve('zod/package.json')), 'LICENSE'), 'dist/base/zod.LICENSE');

const code = readdirSync('dist', { recursive: true }).filter((file) => file.endsWith('.js'));
const digest = code
  .sort()
  .reduce((hash, file) => hash.update(readFileSync(join('dist', file))), createHash('sha1'));
writeFileSync('dist/code-digest.txt', digest.digest('hex'));

const z = require('zod/mini');
const { configSchema } = require('../dist/workspace/config-schema.js');
const schema = z.toJSONSchema(z.looseObject({ efcore: z.optional(configSchema) }), { io: 'input' });
writeFileSync('dist/config.schema.json', `${JSON.stringify(schema, null, 2)}\n`);
