/** Two migrations may each have a helper or a constant of one name, which one class cannot. */
import { codeOnly, withoutComments } from '../../model/csharp/lexical.js';
import { parseClasses } from '../../model/csharp/parser.js';
import { readMigrationSource, withClassName } from '../../model/migration/source.js';
import type { MigrationSource } from '../../model/migration/source.js';
import { mentions } from '../../sql/tokens.js';

const INTERPOLATED = /\$+("{3,})[^]*?\1|(?:\$@|@\$)"(?:[^"]|"")*"|\$"(?:[^"\\\n]|\\.)*"/g;

async function membersOf(source: MigrationSource): Promise<string[]> {
  const names: string[] = [];
  for (const { file, text } of [source, ...source.parts])
    for (const { name, methods, values } of await parseClasses(text, file))
      if (name === source.className)
        names.push(...[...methods, ...values].flatMap((member) => member.name ?? []));
  return names.filter((name) => name !== 'Up' && name !== 'Down');
}

function withMemberName(text: string, className: string, from: string, to: string): string {
  const holes = [...withoutComments(text).matchAll(INTERPOLATED)].flatMap(({ 0: literal, index }) =>
    [...literal.matchAll(/\{[^{}]*\}/g)].map((hole) => [
      index + hole.index,
      index + hole.index + hole[0].length,
    ]),
  );
  const code = codeOnly(text);
  // A column of that name is `x.Name`, or `Name = table.Column<string>()`.
  const uses = new RegExp(
    String.raw`(?:(?<![.\p{L}\p{N}_])|(?<=\b(?:this|${className})\.))${from}(?![\p{L}\p{N}_]|\s*=\s*table\.)`,
    'gu',
  );
  return text.replace(uses, (name, at: number) =>
    code[at] !== ' ' || holes.some(([start = 0, end = 0]) => at > start && at < end) ? to : name,
  );
}

/** Its text without the statements of its two methods. Two that are equal in this can share one set of helpers. */
function aroundMethods({ text, className, bodies, parts, file }: MigrationSource): string {
  const cut = [bodies.up ?? [], bodies.down ?? []]
    .flat()
    .sort((a, b) => b.start - a.start)
    .reduce((rest, { start, end }) => rest.slice(0, start) + rest.slice(end), text);
  return parts.length > 0 || !bodies.up || !bodies.down
    ? file
    : withClassName(cut, className, 'M').replace(/\s+/g, '');
}

/** The same migrations, with a number after each member's name that an earlier one has too. */
export async function withOwnNames(sources: readonly MigrationSource[]): Promise<MigrationSource[]> {
  const texts = sources.flatMap((source) => [source, ...source.parts]).map(({ text }) => text);
  const taken = new Set<string>();
  const named: MigrationSource[] = [];
  for (const [at, source] of sources.entries()) {
    const members = sources.length > 1 ? await membersOf(source) : [];
    const isTwin = named.some((other) => aroundMethods(other) === aroundMethods(source));
    const clashing = isTwin ? [] : [...new Set(members)].filter((name) => taken.has(name));
    const free = (name: string): string =>
      texts.some((text) => mentions(text, name)) ? free(`${name}_`) : name;
    const renamed = (text: string): string =>
      clashing.reduce(
        (inner, name) => withMemberName(inner, source.className, name, free(`${name}${at + 1}`)),
        text,
      );
    const parts = source.parts.map(({ file, text }) => ({ file, text: renamed(text) }));
    named.push(
      clashing.length > 0 ? await readMigrationSource(renamed(source.text), source.file, parts) : source,
    );
    for (const name of members) taken.add(name);
  }
  return named;
}
