import { printable } from '../page.js';

/** HTML that is safe to put in a page. */
export class Markup {
  constructor(readonly source: string) {}
}

type Value = Markup | string | number | false | readonly Value[];

function sourceOf(value: Value): string {
  if (value instanceof Markup) return value.source;
  if (typeof value === 'object') return value.map(sourceOf).join('');
  return value === false
    ? ''
    : printable(String(value)).replace(/[&<>"']/g, (sign) => `&#${sign.charCodeAt(0)};`);
}

/** A template in which every value is text, unless it came from this function. */
export function markup(parts: TemplateStringsArray, ...values: readonly Value[]): Markup {
  return new Markup(
    parts.map((part, at) => part.replace(/\n\s*/g, ' ') + sourceOf(values[at] ?? '')).join(''),
  );
}
