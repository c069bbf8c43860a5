import { unreadable } from '../../base/errors.js';
import { rejectDeepNesting, rejectLargeFile } from '../../base/limits.js';
import { rejectConflictMarkers } from '../../base/text.js';
import { codeOnly } from '../csharp/lexical.js';
import { parseClasses, parseStatements } from '../csharp/parser.js';
import type { Method, Statement } from '../csharp/syntax.js';
import { sharedOf } from './block-cache.js';
import type { BlockCache } from './block-cache.js';
import { chainsOf } from './chains.js';
import type { Chain } from './chains.js';

const BUILDER = 'modelBuilder';
const PLACEHOLDER = '__blocks';

/** A block as EF Core lays it out: it ends at the first `});` indented one level deeper than its start. */
const BLOCK_START = /^([ \t]*)modelBuilder\.Entity\([^\n]*\n(\1[ \t]*)\{/gm;

export async function buildMethodOf(text: string, file: string): Promise<Method> {
  const methods = (await parseClasses(text, file)).flatMap((declaration) => declaration.methods);
  const method = methods.find(({ name }) => name === 'BuildModel' || name === 'BuildTargetModel');
  if (method) return method;
  throw unreadable(
    file,
    null,
    'it has no BuildModel or BuildTargetModel method, so it is no snapshot or Designer.',
    'Give a *ModelSnapshot.cs or *.Designer.cs file. If this is one, restore it from git.',
  );
}

/** A slice of a string keeps the whole file in memory, so what is kept is copied. */
const copyOf = (text: string): string => Buffer.from(text, 'utf16le').toString('utf16le');

async function statementsIn(piece: string, cache: BlockCache): Promise<readonly Statement[] | null> {
  const { statements } = sharedOf(cache);
  const known = statements.get(piece);
  if (known !== undefined) return known;
  const text = copyOf(piece);
  const parsed = await parseStatements(text);
  statements.set(text, parsed);
  return parsed;
}

/** Two versions of a block share most of their statements, which EF Core sets apart with empty lines. */
async function chainByStatements(block: string, cache: BlockCache): Promise<Chain | null> {
  const [, opening = '', builder = '', inside = ''] = /^(.*, (\w+) =>\s*\{)([^]*)\}\);$/.exec(block) ?? [];
  const [shell] = chainsOf((opening && (await statementsIn(`${opening}});`, cache))) || [], BUILDER);
  // A nested block has empty lines of its own.
  if (shell?.length !== 1 || inside.includes('=>')) return null;
  const statements: Statement[] = [];
  for (const piece of inside.split(/\n\r?\n/)) {
    const parsed = await statementsIn(piece.trim(), cache);
    if (!parsed) return null;
    statements.push(...parsed);
  }
  return [{ ...shell[0], body: chainsOf(statements, builder) }];
}

async function chainOfBlock(block: string, file: string, cache: BlockCache): Promise<Chain | null> {
  rejectDeepNesting(codeOnly(block), file);
  const whole = async (): Promise<Chain | null> => {
    const statements = await parseStatements(copyOf(block));
    return statements?.length === 1 ? (chainsOf(statements, BUILDER)[0] ?? null) : null;
  };
  const chain = (await chainByStatements(block, cache)) ?? (await whole());
  cache.set(copyOf(block), chain);
  return chain;
}

/** The file with one placeholder for each run of entity blocks. */
function outlineOf(text: string): { outline: string; runs: string[][] } {
  const runs: string[][] = [];
  let [outline, at] = ['', 0];
  const starts = new RegExp(BLOCK_START);
  for (let start = starts.exec(text); start; start = starts.exec(text)) {
    const closing = `\n${start[2] ?? ''}});`;
    const end = text.indexOf(closing, start.index) + closing.length;
    if (end < closing.length) break;
    const between = text.slice(at, start.index);
    if (runs.length === 0 || between.trim() !== '')
      outline += `${between}${BUILDER}.${PLACEHOLDER}(${runs.push([])});`;
    runs.at(-1)?.push(text.slice(start.index + (start[1]?.length ?? 0), end));
    at = starts.lastIndex = end;
  }
  return { outline: outline + text.slice(at), runs };
}

/**
 * Parses the entity blocks apart from the rest. The patterns only propose the cuts: unless the grammar finds
 * each piece to be whole statements, and each run in its place in the method, the result is null.
 */
async function readInBlocks(text: string, file: string, cache: BlockCache): Promise<Chain[] | null> {
  const { outline, runs } = outlineOf(text);
  const method = runs.length > 0 ? await buildMethodOf(outline, file).catch(() => null) : null;
  if (method?.parameters[0] !== BUILDER) return null;

  const chains: Chain[] = [];
  let next = 0;
  for (const chain of chainsOf(method.body, BUILDER)) {
    if (chain[0].method !== PLACEHOLDER) {
      chains.push(chain);
      continue;
    }
    for (const block of runs[next++] ?? []) {
      const resolved = cache.get(block) ?? (await chainOfBlock(block, file, cache).catch(() => null));
      if (!resolved) return null;
      chains.push(resolved);
    }
  }
  return next === runs.length ? chains : null;
}

/** The statements of a snapshot's or Designer's model method. */
export async function readChains(text: string, file: string, cache: BlockCache): Promise<Chain[]> {
  rejectLargeFile(text.length, file);
  rejectConflictMarkers(text, file);
  const chains = await readInBlocks(text, file, cache);
  if (chains) return chains;
  const method = await buildMethodOf(text, file);
  return chainsOf(method.body, method.parameters[0] ?? BUILDER);
}
