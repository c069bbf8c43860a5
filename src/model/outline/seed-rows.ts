import { closingOf, codeOnly, withoutComments } from '../csharp/lexical.js';
import { propertyOrder } from './identity.js';
import type { Scope } from './identity.js';
import { withUniqueKeys } from './part.js';
import type { Part, PartList } from './part.js';

type Item = Pick<Part, 'gap' | 'text'>;

/** Cuts what stands between the bracket at `open` and its partner at the commas. Null when there is nothing. */
function itemsIn(text: string, open: number): (Omit<PartList, 'parts'> & { items: Item[] }) | null {
  const code = codeOnly(text);
  const end = closingOf(code, open) - 1;
  const items: Item[] = [];
  let [start, last] = [open + 1, open + 1];
  for (let at = start; at <= end; at++) {
    if (at < end && '({['.includes(code.charAt(at))) at = closingOf(code, at) - 1;
    else if (at === end || code[at] === ',') {
      const piece = text.slice(start, at).trimEnd();
      const gap = piece.slice(0, piece.length - piece.trimStart().length);
      if (withoutComments(piece).trim() !== '') {
        // A comma that is put after a line comment would be lost in it.
        if (withoutComments(piece).trimEnd().length < piece.length) return null;
        items.push({ gap, text: piece.trimStart() });
        last = start + piece.length;
      }
      start = at + 1;
    }
  }
  if (items.length === 0) return null;
  return { open: text.slice(0, open + 1), separator: ',', close: text.slice(last), items };
}

function valueOf(item: Item, scope: Scope): Part | null {
  const [, name, meaning] = /^\s*@?([^\s=]+)\s*=\s*([^]*)$/.exec(withoutComments(item.text)) ?? [];
  if (name === undefined || meaning === undefined) return null;
  return {
    ...item,
    key: name,
    kind: 'Value',
    order: propertyOrder(name, scope),
    meaning,
    list: null,
    declares: [],
    needs: [`${scope.owner}.${name}`],
  };
}

function listOf(text: string, opening: RegExp, partOf: (item: Item) => Part | null): PartList | null {
  const start = opening.exec(codeOnly(text));
  const found = start && itemsIn(text, start.index + start[0].length - 1);
  if (!found) return null;
  const { items, ...list } = found;
  const parts = items.flatMap((item) => partOf(item) ?? []);
  return parts.length === items.length ? { ...list, parts: withUniqueKeys(parts) } : null;
}

function rowOf(item: Item, scope: Scope): Part | null {
  const list = listOf(item.text, /^\s*new\s*\{/, (value) => valueOf(value, scope));
  if (!list) return null;
  const key = scope.primaryKey.map((name) => list.parts.find((part) => part.key === name)?.meaning ?? '');
  const order = key.map((value) => (/^-?\d+[lum]*$/i.test(value) ? parseInt(value, 10) : value));
  return {
    ...item,
    key: `row ${key.join(', ')}`,
    kind: 'Row',
    order,
    meaning: '',
    list,
    declares: [],
    needs: [],
  };
}

/** The rows of a `HasData` statement, each with its values. Null when it is not written as EF Core writes it. */
export function seedRowsOf(statement: string, scope: Scope): PartList | null {
  return listOf(statement, /HasData\s*\(/, (row) => rowOf(row, scope));
}
