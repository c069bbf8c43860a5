import { cpSync, mkdirSync, mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { execaSync } from 'execa';
import { buildServerOf } from './build-server.cjs';

export const CHECKOUT = join(__dirname, '..', '..');
export const SCRATCH = process.env.E2E_SCRATCH;
export const BIN = join(CHECKOUT, 'dist', 'cli', 'main.js');

/** A new folder outside the checkout, with a space and an accent in its name. */
export const newFolder = () => mkdtempSync(join(SCRATCH, 'my café-'));

/**
 * The developer's own settings must not reach the product, nor those of the npm script that runs us.
 * Only npm needs extra certificates, and loading them trebles the time that Node.js takes to start.
 */
export function environment(more = {}) {
  const foreign =
    /^(npm_|NX_|GIT_|ConnectionStrings|ASPNETCORE_|DOTNET_ENVIRONMENT|FORCE_COLOR|JEST_|NODE_ENV|NODE_EXTRA_CA_CERTS)/i;
  return {
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !foreign.test(name))),
    ...buildServerOf(process.env.JEST_WORKER_ID),
    NO_COLOR: '1',
    NX_DAEMON: 'false',
    NX_TUI: 'false',
    ...Object.fromEntries(
      ['AUTHOR', 'COMMITTER'].flatMap((role) => [
        [`GIT_${role}_NAME`, 'Test'],
        [`GIT_${role}_EMAIL`, 'test@example.com'],
      ]),
    ),
    ...more,
  };
}

/** Jest cannot time out a test that waits synchronously, so a program that hangs would stop the whole run. */
const LIMIT = { timeout: 280_000, killSignal: 'SIGKILL' } as const;

export function attempt(cwd, program, args, env = {}) {
  const options = { cwd, env: environment(env), extendEnv: false, reject: false, stdin: 'ignore' } as const;
  const { exitCode, stdout, stderr, timedOut } = execaSync(program, args, { ...options, ...LIMIT });
  if (timedOut) throw new Error(`${program} ${args.join(' ')} did not end:\n${stdout}\n${stderr}`);
  return { exitCode, stdout, stderr, all: `${stdout}\n${stderr}` };
}

export function run(cwd, program, args, env = {}) {
  const result = attempt(cwd, program, args, env);
  if (result.exitCode !== 0) throw new Error(`${program} ${args.join(' ')} failed:\n${result.all}`);
  return result.stdout;
}

/** Optimising the C# parser takes more than half of a command's processor time, which files this small never repay. */
export const SHORT_LIVED = [
  '--liftoff-only',
  '--no-opt',
  '--single-threaded-gc',
  '--min-semi-space-size=16',
  '--require',
  join(__dirname, 'quick-node.cjs'),
];

export const efcore = (cwd, args, env = {}) =>
  attempt(cwd, process.execPath, [...SHORT_LIVED, BIN, ...args], env);

export function efcoreJson(cwd, args, env = {}) {
  const { exitCode, stdout, all } = efcore(cwd, [...args, '--json'], env);
  return { exitCode, all, ...JSON.parse(stdout) };
}

export function write(root, path, content) {
  mkdirSync(dirname(join(root, path)), { recursive: true });
  writeFileSync(
    join(root, path),
    typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content, null, 2),
  );
}

export const read = (root, path) => readFileSync(join(root, path), 'utf8');

/** Changes a file while `body` runs. */
export function withEdit(root, path, change, body) {
  const original = read(root, path);
  write(root, path, change(original));
  expect(read(root, path)).not.toBe(original);
  try {
    return body();
  } finally {
    write(root, path, original);
  }
}

export function commit(cwd, message = 'Change', env = {}) {
  run(cwd, 'git', ['add', '--all']);
  run(
    cwd,
    'git',
    ['-c', 'commit.gpgsign=false', 'commit', '--quiet', '--allow-empty', '--message', message],
    env,
  );
}

/** A git repository with examples/shop in it. */
export function exampleRepository() {
  const root = newFolder();
  cpSync(join(CHECKOUT, 'examples', 'shop'), root, { recursive: true });
  run(root, 'git', ['init', '--quiet', '--initial-branch', 'develop']);
  commit(root);
  return root;
}
