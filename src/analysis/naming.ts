/** Migration names: the pattern, and what makes a good description. */
import { unique } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import { didYouMean } from '../base/suggest.js';
import { subjectOf, verbOf } from './changes.js';
import type { Change } from './changes.js';

export interface NameParts {
  readonly context: string;
  readonly version: string;
  readonly sequence: string;
  readonly description: string;
  readonly branchtype: string;
  readonly branch: string;
}

const SHAPES: Readonly<Record<keyof NameParts, string>> = {
  context: '.+?',
  version: String.raw`\d+(?:\.\d+)*(?:-[\da-z.]+)?`,
  sequence: String.raw`\d+`,
  description: String.raw`[\p{L}\p{N}_]+`,
  branchtype: String.raw`[\p{L}\p{N}]+`,
  branch: String.raw`[\p{L}\p{N}.-]+?`,
};

/** Text and placeholders by turns, starting with text. */
function piecesOf(pattern: string): string[] {
  return pattern.split(/\{([^{}]*)\}/).map((piece, at) => {
    if (at % 2 === 0 || Object.hasOwn(SHAPES, piece.toLowerCase()))
      return at % 2 === 0 ? piece : piece.toLowerCase();
    const known = ['context', 'version', 'sequence', 'Description', 'branchType', 'branch'];
    throw new EfcoreError(
      'bad-config',
      `naming.pattern has the unknown placeholder {${piece}}.${didYouMean(piece, known)}`,
      `Use only: ${known.map((name) => `{${name}}`).join(' ')}`,
    );
  });
}

/** Text as it can stand in a file name on any system. */
const plain = (text: string): string => text.replace(/[^\p{L}\p{N}.-]+/gu, '-');

export function formatName(pattern: string, parts: NameParts): string {
  const valueOf = (key: keyof NameParts): string => (key === 'description' ? parts[key] : plain(parts[key]));
  return piecesOf(pattern)
    .map((piece, at) => (at % 2 === 0 ? piece : valueOf(piece as keyof NameParts)))
    .join('');
}

/** Null when the name does not follow the pattern for this context. */
export function parseName(pattern: string, name: string, context: string): Partial<NameParts> | null {
  const literal = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&');
  const source = piecesOf(pattern).map((piece, at, all) => {
    if (at % 2 === 0) return literal(piece);
    if (piece === 'context') return literal(plain(context));
    const isFirst = all.findIndex((other, index) => index % 2 === 1 && other === piece) === at;
    return isFirst ? `(?<${piece}>${SHAPES[piece as keyof NameParts]})` : `\\k<${piece}>`;
  });
  const match = new RegExp(`^${source.join('')}$`, 'iu').exec(name);
  return match && { ...match.groups };
}

export function pascalCase(text: string): string {
  const words =
    text
      .normalize()
      .replace(/['’]/g, '')
      .match(/[\p{L}\p{N}]+/gu) ?? [];
  return words.map((word) => word.replace(/^./u, (initial) => initial.toUpperCase())).join('');
}

/** The class that EF Core derives from a name. It drops dots, so `v1.10.0` and `v11.0.0` give the same one. */
export function classNameOf(name: string): string {
  return name.replace(/[^\p{L}\p{N}_]/gu, '').replace(/^(?=\p{N})/u, '_');
}

const FILLER =
  /^(fix(e[sd])?|update[sd]?|change[sd]?|migrations?|mig|test|te?mp|wip|new|stuff|misc|db|database|schema|model|auto|pending|latest|final|again|some|my|minor|small|quick|foo|asdf|[a-z])$/i;

/** True for `Fix`, `Update2` and `NewMigration`: names with no word that says what changes. */
export function isMeaningless(description: string): boolean {
  const words = description.match(/\p{Lu}+(?!\p{Ll})|\p{Lu}?[\p{Ll}\p{Lo}]+/gu) ?? [];
  return words.every((word) => FILLER.test(word));
}

const VERBS = { add: 'Add', drop: 'Remove', alter: 'Change', rename: 'Rename' } as const;

function phraseOf(changes: readonly Change[]): string {
  const [first] = changes;
  if (!first) return '';
  const [verb, subject] = [verbOf(first), subjectOf(first)];
  const table = pascalCase(first.table ?? '');
  const names = unique(changes.map(({ name, table: own }) => pascalCase(name ?? own ?? '')));
  const listed = names.length > 2 ? `${names[0] ?? ''}AndOthers` : names.join('And');
  if (verb === 'rename')
    return `Rename${subject === 'column' ? table : ''}${names[0] ?? ''}To${pascalCase(first.newName ?? '')}`;
  if (subject === 'table' || subject === 'sequence') return VERBS[verb] + listed;
  if (subject === 'seed-row') return `${verb === 'add' ? 'Seed' : VERBS[verb]}${table}Rows`;
  if (subject === 'model') return `${VERBS[verb]}DatabaseSettings`;
  if (subject !== 'column') return `${VERBS[verb]}${table}${pascalCase(subject)}`;
  return `${VERBS[verb]}${listed}${verb === 'add' ? 'To' : verb === 'drop' ? 'From' : 'In'}${table}`;
}

/** A description from the two weightiest kinds of change, such as `AddEmailToUsers`. '' when there is none. */
export function suggestDescription(changes: readonly Change[]): string {
  const weighty = changes.filter((change) => ['table', 'column'].includes(subjectOf(change)));
  const pool = (weighty.length > 0 ? weighty : changes).toSorted(
    (a, b) => Number(subjectOf(b) === 'table') - Number(subjectOf(a) === 'table'),
  );
  const groupOf = (change: Change): string =>
    `${change.kind} ${subjectOf(change) === 'table' ? '' : (change.table ?? '')}`;
  const [first = '', second] = unique(pool.map(groupOf))
    .slice(0, 2)
    .map((group) => phraseOf(pool.filter((change) => groupOf(change) === group)));
  return second !== undefined && first.length + second.length < 60
    ? `${first}And${second}`
    : first.slice(0, 80);
}
