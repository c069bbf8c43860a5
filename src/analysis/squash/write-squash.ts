import { isPresent, unique } from '../../base/collections.js';
import { lineEndOf, withLineEnds } from '../../base/text.js';
import type { MigrationSource } from '../../model/migration/source.js';
import type { Carried } from './carry-rows.js';
import type { CodePassage, OldCode } from './hand-code.js';

/** Some of an old migration's C#, to be run from the new one. */
export interface KeptCode {
  readonly code: OldCode;
  readonly passages: readonly CodePassage[];
}

/** What `Up()` runs: SQL, old code, or the operations that EF Core generated from the model. */
export type Part = Carried | KeptCode | 'model';

export interface Squash {
  /** The generated statements of `Up()`. */
  readonly model: string;
  readonly up: readonly Part[];
  /** Set when the old migrations ask for the provider: the one that `up` is for, and what any other runs. */
  readonly others: { readonly provider: string; readonly up: readonly Part[] } | null;
  /** What `Down()` runs before and after the generated statements. */
  readonly undo: readonly [first: readonly (string | null)[], last: readonly (string | null)[]];
}

const isCode = (part: Part): part is KeptCode => part !== 'model' && 'code' in part;

const sqlCall = (sql: string, outsideTransaction = false): string =>
  `migrationBuilder.Sql(@"${sql.replaceAll('"', '""')}"${outsideTransaction ? ', suppressTransaction: true' : ''});`;

/** Indents only where a statement starts, since its other lines may be inside a literal. */
const block = (statements: readonly string[], indent: string): string =>
  `{\n${statements.map((statement) => `${indent}    ${statement}\n`).join('\n')}${indent}}`;

/** A method for each, so that its variables and a `return` stay its own. A class too, where it has members. */
function keep({ code, passages }: KeptCode, name: string, indent: string): { call: string; member: string } {
  const method = (start: string, at: string): string =>
    `${start}(MigrationBuilder ${code.builder ?? ''})\n${at}${block(
      passages.map(({ text }) => text),
      at,
    )}`;
  const note = `// As written in ${code.id}.\n${indent}`;
  if (code.members.length === 0)
    return { call: `${name}(migrationBuilder);`, member: note + method(`private void ${name}`, indent) };
  const members = [
    'public string ActiveProvider { get; set; } = "";',
    ...code.members,
    method('public void Run', `${indent}    `),
  ];
  return {
    call: `new ${name} { ActiveProvider = migrationBuilder.ActiveProvider }.Run(migrationBuilder);`,
    member: `${note}private sealed class ${name}\n${indent}${block(members, indent)}`,
  };
}

/** The text of a generated migration, with all that the squash adds to it. */
export function writeSquash({ text, bodies: { up, down } }: MigrationSource, squash: Squash): string {
  if (!up || !down) throw new Error('The migration that EF Core generated has no Up() or no Down().');
  const outer = /[ \t]*$/.exec(text.slice(0, up.end))?.[0] ?? '';
  const inner = `${outer}    `;
  const { model, others, undo } = squash;
  const codes = unique([...squash.up, ...(others?.up ?? [])].filter(isCode));
  const kept = new Map(
    codes.map((part, at) => [part, keep(part, `Kept${at + 1}${part.code.className}`, outer)]),
  );
  const statementsOf = (parts: readonly Part[]): string[] =>
    parts
      .map((part) =>
        part === 'model'
          ? model
          : isCode(part)
            ? (kept.get(part)?.call ?? '')
            : sqlCall(part.sql, part.outsideTransaction),
      )
      .filter((statement) => statement !== '');
  const byProvider = (own: readonly string[], rest: readonly string[]): readonly string[] => {
    if (!others || own.length + rest.length === 0) return own;
    const test = (sign: string): string =>
      `if (migrationBuilder.ActiveProvider ${sign} ${JSON.stringify(others.provider)})\n${inner}`;
    if (own.length === 0) return [test('!=') + block(rest, inner)];
    return [
      test('==') +
        block(own, inner) +
        (rest.length > 0 ? `\n${inner}else\n${inner}${block(rest, inner)}` : ''),
    ];
  };
  const [own, rest] = [squash.up, others?.up ?? ['model' as const]];
  const [at, restAt] = [own.indexOf('model'), rest.indexOf('model')];
  const upStatements =
    at < 0
      ? byProvider(statementsOf(own), statementsOf(rest))
      : [
          ...byProvider(statementsOf(own.slice(0, at)), statementsOf(rest.slice(0, restAt))),
          ...statementsOf(['model']),
          ...byProvider(statementsOf(own.slice(at + 1)), statementsOf(rest.slice(restAt + 1))),
        ];
  const [first = [], last = []] = undo.map((list) =>
    byProvider(
      list.filter(isPresent).map((sql) => sqlCall(sql)),
      [],
    ),
  );
  const downStatements = [...first, text.slice(down.start, down.end).trim(), ...last].filter(
    (statement) => statement !== '',
  );

  const usings = unique(codes.flatMap(({ code }) => code.usings)).filter((line) => !text.includes(line));
  const whole = [
    text.slice(0, up.start - 1).replace(/^using /m, (start) => [...usings, start].join('\n')),
    block(upStatements, outer),
    text.slice(up.end + 1, down.start - 1),
    block(downStatements, outer),
    ...[...kept.values()].map(({ member }) => `\n\n${outer}${member}`),
    text.slice(down.end + 1),
  ];
  return withLineEnds(whole.join(''), lineEndOf(text));
}
