/** Makes one class of the files of several migrations, with all that people wrote around the two methods. */
import { getOrAdd, unique, uniqueBy } from '../../base/collections.js';
import { lineEndOf } from '../../base/text.js';
import { closingOf, codeOnly } from '../../model/csharp/lexical.js';
import type { MigrationPart } from '../../model/migration/read-migration.js';
import { DIRECTIONS, METHOD_OF, withClassName } from '../../model/migration/source.js';
import type { Direction, MigrationSource, Passage } from '../../model/migration/source.js';
import { mentions } from '../../sql/tokens.js';

export interface JoinedCode {
  /** The new migration's own file. It and the parts have the class name of the draft. */
  readonly text: string;
  /** Under the paths that they had. One that was a migration's own file is named in `wasOwn`. */
  readonly parts: readonly (MigrationPart & { readonly wasOwn: boolean })[];
}

interface Splice {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

const USING = /^using [^\n(]+;\r?\n/gm;
/** EF Core adds this where it writes several seed rows at once. */
const PRAGMA = /^#pragma warning disable CA1814[^\n]*\n/m;
const NAMESPACE = /(?<=^\s*namespace\s+)[^\s;{]+/m;
/** A migration with no Designer has these itself. */
const ATTRIBUTES = /\[\s*(DbContext|Migration)(Attribute)?\s*\([^\]]*\]\s*/g;

export const namespaceIn = (text: string): string | null => NAMESPACE.exec(codeOnly(text))?.[0] ?? null;

const spliced = (text: string, splices: readonly Splice[]): string =>
  splices
    .toSorted((a, b) => b.start - a.start)
    .reduce((whole, splice) => whole.slice(0, splice.start) + splice.text + whole.slice(splice.end), text);

const filesOf = (source: MigrationSource): MigrationPart[] => [source, ...source.parts];
const textAt = (source: MigrationSource, file: string): string =>
  filesOf(source).find((part) => part.file === file)?.text ?? '';
const indentAt = (text: string, at: number): string => /[ \t]*$/.exec(text.slice(0, at))?.[0] ?? '';
const deeper = (indent: string): string => indent + (indent.includes('\t') ? '\t' : '    ');

function blockOf(passages: readonly Pick<Passage, 'comments' | 'text'>[], outer: string): string {
  return `\n${passages.map(({ comments, text }) => deeper(outer) + comments + text).join('\n\n')}\n${outer}`;
}

/** The old migrations, and how each method of theirs goes into the one class: statement by statement, or whole. */
export class OldCode {
  private readonly calls = new Map<object, Passage>();
  private readonly names = new Set<string>();

  constructor(readonly sources: readonly MigrationSource[]) {}

  /** Its statements, or one call to it where they could not stand among others. */
  passages(source: MigrationSource, direction: Direction): readonly Passage[] {
    const body = source.bodies[direction];
    if (body && this.isCut(source, direction)) return body.passages;
    const method = source.methods[direction];
    const call = (name: string): Passage => ({
      file: method?.file ?? source.file,
      line: method?.line ?? source.line,
      comments: '',
      text: `${name}(migrationBuilder);`,
      operations: source[direction] ?? [],
      operation: null,
      local: null,
    });
    if (!method) return [call(`base.${METHOD_OF[direction]}`)];
    return [getOrAdd(this.calls, method, () => call(this.freeName(`${METHOD_OF[direction]}AsWritten`)))];
  }

  /** `draft` gives the class its name and namespace. `others` are the files that `passages` also come from. */
  join(
    draft: MigrationSource,
    passages: Readonly<Record<Direction, readonly Passage[]>>,
    others: readonly MigrationSource[],
  ): JoinedCode {
    const framed = uniqueBy(
      this.sources.filter((source) => this.frameOf(source) !== this.frameOf(draft)),
      (source) => this.frameOf(source),
    );
    const [lead = draft] = framed;
    const splices = new Map<string, Splice[]>();
    for (const source of unique([lead, ...framed]))
      for (const direction of DIRECTIONS)
        for (const [file, splice] of this.splicesFor(source, direction, source === lead ? passages : null))
          getOrAdd(splices, file, () => []).push(splice);

    const needed = [...others, ...this.sources].flatMap(filesOf).map(({ text }) => text);
    const written = ({ file, text }: MigrationPart): string => {
      const hosts = DIRECTIONS.some((direction) => (lead.methods[direction]?.file ?? lead.file) === file);
      const whole = withDirectives(spliced(text, splices.get(file) ?? []), hosts ? needed : []);
      const named = [lead, ...framed].reduce(
        (inner, { className }) => asPart(inner, className, draft),
        whole,
      );
      // A literal of several lines takes its line ends from the file.
      return named.replace(/\r?\n/g, lineEndOf(lead === draft ? (this.sources[0]?.text ?? text) : text));
    };
    const parts = uniqueBy(framed.flatMap(filesOf), ({ file }) => file).filter(
      ({ file }) => file !== lead.file,
    );
    return {
      text: written(lead),
      parts: parts.map((part) => ({
        file: part.file,
        text: written(part),
        wasOwn: framed.some(({ file }) => file === part.file),
      })),
    };
  }

  /** An early return would skip what follows it, a directive may span statements, and a variable's name may be taken. */
  private isCut(source: MigrationSource, direction: Direction): boolean {
    const codeOf = (one: MigrationSource): string => {
      const [body, method] = [one.bodies[direction], one.methods[direction]];
      return body && method ? codeOnly(textAt(one, method.file)).slice(body.start, body.end) : '';
    };
    const others = this.sources.filter((other) => other !== source).map(codeOf);
    const declared = [
      ...codeOf(source).matchAll(
        /(?<=[\w>\]?]\s+)(?<!\bnew\s+)[\p{L}_][\p{L}\p{N}_]*(?=\s*(=(?![=>])|[(;]))/gu,
      ),
    ];
    return (
      source.bodies[direction] !== null &&
      !/\breturn\s*;|^\s*#/m.test(codeOf(source)) &&
      !declared.some(([name]) => others.some((code) => mentions(code, name)))
    );
  }

  private freeName(stem: string): string {
    const texts = this.sources.flatMap(filesOf).map(({ text }) => text);
    for (let number = 1; ; number++) {
      const name = number === 1 ? stem : `${stem}${number}`;
      if (this.names.has(name) || texts.some((text) => mentions(text, name))) continue;
      this.names.add(name);
      return name;
    }
  }

  /** What its files hold besides their usings and the statements that are cut out: helpers, constants, comments. */
  private frameOf(source: MigrationSource): string {
    const texts = filesOf(source).map(({ file, text }) => {
      const cut = DIRECTIONS.flatMap((direction) => {
        const body = source.bodies[direction];
        const isHere = source.methods[direction]?.file === file;
        return body && isHere && this.isInline(source, direction) ? { ...body, text: '' } : [];
      });
      return withClassName(spliced(text, cut), source.className, 'Migration');
    });
    const isWhole = DIRECTIONS.some((direction) => !this.isInline(source, direction));
    return (texts.join('') + (isWhole || source.parts.length > 0 ? source.file : ''))
      .replace(USING, '')
      .replace(PRAGMA, '')
      .replace(NAMESPACE, '')
      .replace(/\s+|\/\/\/ <inheritdoc \/>|#nullable disable/g, '');
  }

  private isInline(source: MigrationSource, direction: Direction): boolean {
    return !this.sources.includes(source) || this.isCut(source, direction);
  }

  /** With `passages`, this class's method becomes the new one. */
  private splicesFor(
    source: MigrationSource,
    direction: Direction,
    passages: Readonly<Record<Direction, readonly Passage[]>> | null,
  ): [string, Splice][] {
    const [method, body] = [source.methods[direction], source.bodies[direction]];
    const file = method?.file ?? source.file;
    const text = textAt(source, file);
    const code = codeOnly(text);
    const override = (indent: string): string =>
      passages
        ? `protected override void ${METHOD_OF[direction]}(MigrationBuilder migrationBuilder)\n${indent}{${blockOf(passages[direction], indent)}}`
        : '';
    if (!method) {
      const open = code.indexOf(
        '{',
        code.search(new RegExp(String.raw`\bclass\s+${source.className}\b`, 'u')),
      );
      const end = closingOf(code, open) - 1;
      const outer = indentAt(text, end);
      const added = `\n${deeper(outer)}${override(deeper(outer))}\n${outer}`;
      return passages ? [[file, { start: end - outer.length, end, text: added }]] : [];
    }
    if (body && this.isInline(source, direction)) {
      if (passages)
        return [[file, { ...body, text: blockOf(passages[direction], indentAt(text, body.end)) }]];
      const lead = /\s*(\/\/\/ <inheritdoc \/>\s*)?$/.exec(text.slice(0, method.start))?.[0] ?? '';
      return [[file, { start: method.start - lead.length, end: method.end, text: '' }]];
    }
    const name = this.passages(source, direction)[0]?.text.replace(/\(.*/, '') ?? '';
    const header = new RegExp(
      String.raw`\b(?:(?:protected|override|sealed)\s+)+void\s+${METHOD_OF[direction]}\b`,
    );
    const match = header.exec(code.slice(method.start, method.end));
    const start = method.start + (match?.index ?? 0);
    const indent = indentAt(text, start);
    const first = passages ? `${override(indent)}\n\n${indent}` : '';
    return [[file, { start, end: start + (match?.[0].length ?? 0), text: `${first}private void ${name}` }]];
  }
}

/** The text with the usings of `others` too. */
function withDirectives(text: string, others: readonly string[]): string {
  const usingsIn = (inner: string): string[] => (inner.match(USING) ?? []).map((line) => line.trim());
  const present = new Set(usingsIn(text));
  const added = unique(others.flatMap(usingsIn)).filter((line) => !present.has(line));
  const pragma = PRAGMA.test(text) ? undefined : others.map((other) => PRAGMA.exec(other)?.[0]).find(Boolean);
  return text
    .replace(/^(?=using |namespace )/m, () => added.map((line) => `${line}\n`).join(''))
    .replace(/^(?=namespace )/m, () => (pragma === undefined ? '' : `${pragma}\n`));
}

/** A declaration of the class `name`, as one of the draft's class, whose Designer is another. */
function asPart(text: string, name: string, draft: MigrationSource): string {
  const code = codeOnly(text);
  const declared = new RegExp(String.raw`(\bpartial\s+)?class\s+${name}(?![\p{L}\p{N}_])`, 'u').exec(code);
  if (!declared) return text;
  const namespace = NAMESPACE.exec(code);
  const whole = spliced(text, [
    ...[...code.matchAll(ATTRIBUTES)].map(({ index, 0: found }) => ({
      start: index,
      end: index + found.length,
      text: '',
    })),
    ...(declared[1] ? [] : [{ start: declared.index, end: declared.index, text: 'partial ' }]),
    ...(namespace
      ? [
          {
            start: namespace.index,
            end: namespace.index + namespace[0].length,
            text: namespaceIn(draft.text) ?? namespace[0],
          },
        ]
      : []),
  ]);
  return withClassName(whole, name, draft.className);
}
