import { unreadable } from '../../base/errors.js';
import { isLiteral, stringOf, unchain } from '../csharp/syntax.js';
import type { Lambda, Statement } from '../csharp/syntax.js';
import { buildMethodOf } from '../snapshot/blocks.js';
import { chainsOf, renderChain } from '../snapshot/chains.js';
import type { Chain } from '../snapshot/chains.js';
import { identifyMember, identifyTopLevel, primaryKeyOf } from './identity.js';
import type { Identity, Scope } from './identity.js';
import { withUniqueKeys } from './part.js';
import type { Part, PartList } from './part.js';
import { seedRowsOf } from './seed-rows.js';

/** A snapshot or Designer cut into pieces that give its text back when joined in this order. */
export interface Outline {
  readonly banner: string;
  readonly usings: readonly string[];
  /** The model method's statements. `open` starts after the usings, and `close` runs to the end of the file. */
  readonly body: PartList;
}

const MODEL_SCOPE: Scope = { owner: '', primaryKey: [] };

/** `ToTable("X", (string)null)` is `ToTable("X")`. */
function meaningOf([head, ...rest]: Chain, hasList: boolean): string {
  const args = head.args.slice(0, Math.max(1, head.args.findLastIndex((arg) => !isLiteral(arg, 'null')) + 1));
  return renderChain([{ ...head, args, body: hasList ? [] : head.body }, ...rest]);
}

function blockOf(statement: Statement, source: string): Lambda | null {
  const last = 'value' in statement ? unchain(statement.value).calls[0]?.args.at(-1)?.value : undefined;
  const isBlock = last?.kind === 'lambda' && source[(last.body.at(-1)?.span.end ?? 0) - 1] === ';';
  return isBlock ? last : null;
}

function scopeWithin([{ method, args, body }]: Chain, { key }: Identity, outer: Scope): Scope {
  const owner = method === 'Entity' ? (stringOf(args[0]) ?? '') : `${outer.owner}/${key}`;
  return { owner, primaryKey: primaryKeyOf(body) };
}

/** Reads the statements that stand in `source` between `start` and `end`. */
function listOf(
  source: string,
  { start, end }: { start: number; end: number },
  block: Pick<Lambda, 'parameters' | 'body'>,
  scope: Scope,
): PartList {
  const chains = chainsOf(block.body, block.parameters[0] ?? '');
  const identities =
    scope === MODEL_SCOPE ? identifyTopLevel(chains) : chains.map((chain) => identifyMember(chain, scope));
  const first = block.body[0]?.span.start ?? end;
  const open = source.slice(start, first).trimEnd();
  const parts: Part[] = [];
  let at = start + open.length;
  block.body.forEach((statement, index) => {
    const [chain, identity] = [chains[index], identities[index]];
    if (!chain || !identity) return;
    const trailing = /^[ \t]*\/\/[^\r\n]*/.exec(source.slice(statement.span.end, statement.span.end + 500));
    const stop = statement.span.end + (trailing?.[0].length ?? 0);
    const written = source.slice(at, stop);
    const text = written.trimStart();
    const range = { start: stop - text.length, end: stop };
    at = stop;

    // A provider's call on a property, key or index follows it as a statement of its own, and belongs to it.
    const previous = parts.at(-1);
    if (previous?.key === identity.key && chain.slice(1).some(({ provider }) => provider !== null)) {
      const meaning = `${previous.meaning}; ${meaningOf(chain, false)}`;
      parts[parts.length - 1] = { ...previous, text: previous.text + written, meaning, list: null };
      return;
    }
    const inner = blockOf(statement, source);
    const list = inner
      ? listOf(source, range, inner, scopeWithin(chain, identity, scope))
      : identity.kind === 'HasData'
        ? seedRowsOf(text, scope)
        : null;
    const meaning = list && !inner ? identity.kind : meaningOf(chain, list !== null);
    parts.push({ ...identity, gap: written.slice(0, -text.length), text, meaning, list });
  });
  return { open, parts: withUniqueKeys(parts), separator: '', close: source.slice(at, end) };
}

/** Throws an `EfcoreError` when the text is no snapshot or Designer. */
export async function readOutline(text: string, file: string): Promise<Outline> {
  const method = await buildMethodOf(text, file);
  if (method.body.length === 0 || method.body.some(({ kind }) => kind === 'guarded')) {
    const cause = 'its model method is empty, or has conditions that EF Core does not write.';
    throw unreadable(file, method.span.line, cause, 'Restore the file from git.');
  }
  const found = /^(?:using [^\n;]+;\r?\n)+/m.exec(text.slice(0, method.span.start));
  const [at, usings] = [found?.index ?? 0, found?.[0] ?? ''];
  return {
    banner: text.slice(0, at),
    usings: usings.split(/(?<=\n)/).filter((line) => line !== ''),
    body: listOf(text, { start: at + usings.length, end: text.length }, method, MODEL_SCOPE),
  };
}
