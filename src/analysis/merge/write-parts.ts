import { isPresent } from '../../base/collections.js';
import { codeOnly } from '../../model/csharp/lexical.js';
import type { Part, PartList } from '../../model/outline/part.js';
import { interleave } from './interleave.js';

/** EF Core 11 numbers its local variables (`index`, `index0`), so two sides may each have added the same one. */
function withDistinctLocals(texts: readonly string[]): string[] {
  const localOf = (text: string): string | undefined => /^var (\w+) =/.exec(text)?.[1];
  const locals = texts.map(localOf).filter(isPresent);
  if (new Set(locals).size === locals.length) return [...texts];
  const used = new Set<string>();
  return texts.map((text) => {
    const local = localOf(text);
    if (local === undefined) return text;
    const stem = local.replace(/^(index|key)\d+$/, '$1');
    let name = stem;
    for (let nth = 0; used.has(name); nth++) name = `${stem}${nth}`;
    used.add(name);
    const code = codeOnly(text);
    return text.replace(new RegExp(String.raw`\b${local}\b`, 'g'), (word, at: number) =>
      code[at] === ' ' ? word : name,
    );
  });
}

export function writePart({ text, list }: Part): string {
  return list ? writeList(list) : text;
}

export function writeList({ open, parts, separator, close }: PartList): string {
  const texts = withDistinctLocals(parts.map(writePart));
  return open + parts.map(({ gap }, at) => gap + (texts[at] ?? '')).join(separator) + close;
}

export interface Markers {
  readonly size: number;
  readonly lineEnd: string;
}

/** Two versions of whole lines between git's conflict markers. */
export function markConflict(ours: string, theirs: string, { size, lineEnd }: Markers): string {
  const lines = [`${'<'.repeat(size)} ours`, ours, '='.repeat(size), theirs, `${'>'.repeat(size)} theirs`];
  return lines.filter((line) => line !== '').join(lineEnd);
}

/** One text from the merge that preferred our side and the one that preferred theirs, marked where they differ. */
export function writeMarked(ours: PartList, theirs: PartList, markers: Markers): string {
  const [left, right] = [ours, theirs].map(({ parts }) => new Map(parts.map((part) => [part.key, part])));
  const keys = interleave([], [...(left?.keys() ?? [])], [...(right?.keys() ?? [])], () => 0);
  let afterMarker = false;
  const pieces = keys.map((key) => {
    const [a, b] = [left?.get(key), right?.get(key)];
    const written = (a ?? b)?.gap ?? '';
    const [ourText, theirText] = [a, b].map((part) => (part ? writePart(part) : ''));
    const isStatementList = a?.list?.separator === '' && a.list.open === b?.list?.open;
    const isMarked = ourText !== theirText && !isStatementList;
    const gap = (isMarked || afterMarker) && !written.includes('\n') ? markers.lineEnd + written : written;
    afterMarker = isMarked;
    if (!isMarked)
      return (
        gap + (a?.list && b?.list && isStatementList ? writeMarked(a.list, b.list, markers) : (ourText ?? ''))
      );
    const indent = gap.slice(gap.lastIndexOf('\n') + 1);
    const indented = (text = ''): string => text && indent + text;
    return (
      gap.slice(0, gap.length - indent.length) + markConflict(indented(ourText), indented(theirText), markers)
    );
  });
  const close =
    /^[ \t]*\r?\n/.test(ours.close) || !pieces.at(-1)?.endsWith('> theirs') ? '' : markers.lineEnd;
  return ours.open + pieces.join('') + close + ours.close;
}
