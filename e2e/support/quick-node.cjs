// Loaded before the bin in most e2e commands. Finding and compiling its modules is a third of a command's processor
// time, so the first to need one leaves the result for the rest of the run. Nx, git's hooks and npx run the bin bare.
const { readFileSync, renameSync, writeFileSync } = require('node:fs');
const Module = require('node:module');
const { dirname, join } = require('node:path');
const { deserialize, serialize } = require('node:v8');
const { Script } = require('node:vm');

const file = join(process.env.E2E_SCRATCH, 'modules.cache');

function readKept() {
  try {
    return deserialize(readFileSync(file));
  } catch {
    return { code: new Map(), paths: new Map() };
  }
}

const { code, paths } = readKept();
const fresh = new Map();

const resolve = Module._resolveFilename;
Module._resolveFilename = function (request, parent, ...rest) {
  // ES modules cannot be kept, so setup.mjs has made one CommonJS file of execa's hundred.
  if (request === 'execa') return join(process.env.E2E_SCRATCH, 'execa.cjs');
  if (!parent || rest[1]) return resolve.call(this, request, parent, ...rest);
  const key = `${parent.path} ${request}`;
  if (!paths.has(key)) paths.set(key, resolve.call(this, request, parent, ...rest));
  return paths.get(key);
};

const compile = Module.prototype._compile;
Module.prototype._compile = function (text, filename, ...rest) {
  const cachedData = code.get(filename);
  if (!cachedData && (rest[0] === 'module' || /\bimport\(|^#!|^(import|export) /m.test(text)))
    return compile.call(this, text, filename, ...rest);
  const script = new Script(Module.wrap(text), { filename, cachedData });
  if (!cachedData) fresh.set(filename, script);
  const own = Object.assign((id) => this.require(id), {
    resolve: (id, options) => Module._resolveFilename(id, this, false, options),
    main: process.mainModule,
    cache: Module._cache,
  });
  return script.runInThisContext().call(this.exports, this.exports, own, this, filename, dirname(filename));
};

// By now V8 has also compiled the functions that were called.
process.on('exit', () => {
  if (fresh.size === 0) return;
  for (const [filename, script] of fresh) code.set(filename, script.createCachedData());
  writeFileSync(`${file}.${process.pid}`, serialize({ code, paths }));
  renameSync(`${file}.${process.pid}`, file);
});
