/** Finding and running a database's own programs. */
import { once } from 'node:events';
import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { basename, delimiter, dirname, join } from 'node:path';
import { uniqueBy } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import { interrupted, interruptSignal } from '../base/interrupt.js';
import { runProgram, startProgram, tailOf } from '../base/programs.js';
import type { RunOptions } from '../base/programs.js';

export interface ClientTool {
  readonly name: string;
  readonly path: string;
  /** What `--version` printed. */
  readonly banner: string;
  /** Empty when it did not say. */
  readonly version: string;
}

export const describeTool = ({ name, version }: ClientTool): string => `${name} ${version}`.trim();

/** A `*` in a folder's name stands for anything. */
function foldersMatching(pattern: string): string[] {
  if (!pattern.includes('*')) return [pattern];
  const [start = '', end] = basename(pattern).split('*');
  return foldersMatching(dirname(pattern)).flatMap((parent) =>
    end === undefined
      ? join(parent, start)
      : (existsSync(parent) ? readdirSync(parent) : [])
          .filter((name) => name.startsWith(start) && name.endsWith(end))
          .map((name) => join(parent, name)),
  );
}

const banners = new Map<string, string>();

async function identify(name: string, path: string): Promise<ClientTool> {
  const banner = banners.get(path) ?? (await runProgram(path, ['--version'])).output;
  banners.set(path, banner);
  const version =
    (/(?:Distrib|from) (\d[\d.]*)/.exec(banner) ?? /(?:Ver|\)) (\d[\d.]*)/.exec(banner))?.[1] ?? '';
  return { name, path, banner, version };
}

export interface Search {
  readonly names: readonly string[];
  /** Where its makers put their versions, off the PATH. */
  readonly folders: readonly string[];
  readonly install: string;
}

/**
 * The installed copies of a program, in the order of the PATH, up to the first that `fits`. One at the front of the
 * PATH that does not say its version is taken to be the user's own wrapper, and is the only one.
 */
export async function findTools(
  { names, folders, install }: Search,
  fits: (tool: ClientTool) => boolean,
): Promise<[ClientTool, ...ClientTool[]]> {
  const endings = process.platform === 'win32' ? ['.exe', '.cmd'] : [''];
  const within = (places: readonly string[]): { name: string; path: string }[] =>
    places
      .flatMap((place) =>
        names.flatMap((name) => endings.map((end) => ({ name, path: join(place, name + end) }))),
      )
      .filter(({ path }) => existsSync(path));
  const onPath = within((process.env.PATH ?? '').split(delimiter).filter((place) => place !== ''));
  const [first, ...others] = uniqueBy([...onPath, ...within(folders.flatMap(foldersMatching))], ({ path }) =>
    realpathSync(path),
  );
  if (!first || onPath.length === 0)
    throw new EfcoreError('missing-tool', `${names.join(' or ')} is not on the PATH.`, `Install ${install}.`);
  const found: [ClientTool, ...ClientTool[]] = [await identify(first.name, first.path)];
  for (const { name, path } of found[0].version === '' ? [] : others) {
    if (found.some(fits)) break;
    const tool = await identify(name, path);
    if (tool.version !== '') found.push(tool);
  }
  return found;
}

export function toolFailed({ name }: ClientTool, output: string): EfcoreError {
  return new EfcoreError('database-failed', `${name} failed:\n${tailOf(output)}`, 'Put right what it names.');
}

export async function runClientTool(
  tool: ClientTool,
  args: readonly string[],
  options: RunOptions,
): Promise<string> {
  const { ok, output } = await runProgram(tool.path, args, options);
  if (ok) return output;
  throw toolFailed(tool, output);
}

interface Started {
  readonly program: ReturnType<typeof startProgram>;
  /** Once it has ended: whether it did well, and the end of what it wrote to standard error. */
  readonly ended: Promise<{ ok: boolean; errors: string }>;
}

function start(tool: ClientTool, args: readonly string[], env: RunOptions['env']): Started {
  const program = startProgram(tool.path, args, { env });
  let errors = '';
  program.child.stderr.on('data', (chunk: Buffer) => (errors = (errors + chunk.toString()).slice(-200_000)));
  // It has ended early, and says why itself.
  program.child.stdin.on('error', () => undefined);
  const ended = once(program.child, 'close').then(
    ([code]) => ({ ok: code === 0, errors }),
    (error: unknown) => ({ ok: false, errors: String(error) }),
  );
  return { program, ended };
}

/** What a tool prints, a character for each byte. It throws at the end when the tool has failed. */
export async function* outputOf(tool: ClientTool, args: readonly string[]): AsyncGenerator<string> {
  const { program, ended } = start(tool, args, {});
  try {
    yield* program.child.stdout.setEncoding('latin1') as AsyncIterable<string>;
    const { ok, errors } = await ended;
    if (!ok) throw toolFailed(tool, errors);
  } finally {
    program.kill();
  }
}

/** Text as {@link feed} takes it. */
export const asBytes = (text: string): string => Buffer.from(text).toString('latin1');

/**
 * Gives a tool its input, a character for each byte, and then `last`. Where the input fails or the user interrupts,
 * the tool is ended without `last`; once that is sent, the tool is waited for.
 */
export async function feed(
  tool: ClientTool,
  args: readonly string[],
  env: RunOptions['env'],
  input: AsyncIterable<string> | Iterable<string>,
  last = '',
): Promise<{ ok: boolean; errors: string }> {
  const { program, ended } = start(tool, args, env);
  const { stdin, stdout } = program.child;
  const signal = interruptSignal();
  stdout.resume();
  signal?.addEventListener('abort', program.kill);
  try {
    for await (const chunk of input) {
      if (stdin.destroyed || signal?.aborted) break;
      await new Promise((written) => stdin.write(chunk, 'latin1', written));
    }
    if (signal?.aborted) throw interrupted();
  } catch (error) {
    program.kill();
    await ended;
    throw error;
  } finally {
    signal?.removeEventListener('abort', program.kill);
  }
  stdin.end(last);
  return ended;
}
