/** Finds the code that gives seed rows another value each time the model is built. It reads text, with no build. */
import { isPresent, unique, uniqueBy } from '../base/collections.js';
import { lastSegment, lineAt } from '../base/text.js';
import { closingOf, codeOnly } from '../model/csharp/lexical.js';
import type { Model } from '../model/model.js';
import type { DbContext } from './context.js';
import type { Workspace } from './workspace.js';

interface Source {
  readonly path: string;
  readonly text: string;
}

export interface UnstableSeed {
  readonly file: string;
  readonly line: number;
  readonly message: string;
  /** False where other code may give the rows a constant in its place. */
  readonly isSure: boolean;
}

export const SEED_FIX = 'Write the value out as a constant in each seed row, or seed with UseSeeding.';

const CHANGING =
  /\b(?:DateTime(?:Offset)?\s*\.\s*(?:Utc)?Now|DateTime\s*\.\s*Today|TimeProvider\s*\.\s*System|(?:Guid|Ulid)\s*\.\s*(?:NewGuid|NewUlid|CreateVersion7)|Random\s*\.\s*Shared|new\s+Random|RandomNumberGenerator|HashPassword)\b/;

/** The code of the context's class and migrations, and of the projects that those reference. */
export function seedSourcesOf(workspace: Workspace, { classProject, project }: DbContext): Source[] {
  const projects = new Set([classProject, project].filter(isPresent));
  for (const { references } of projects) for (const other of references) projects.add(other);
  return [...projects].flatMap(workspace.codeOf);
}

function inHasData({ path, text }: Source): UnstableSeed[] {
  if (!text.includes('HasData')) return [];
  const code = codeOnly(text);
  return [...code.matchAll(/\.\s*HasData\s*\(/g)].flatMap((call) => {
    const found = CHANGING.exec(code.slice(call.index, closingOf(code, call.index)));
    if (!found) return [];
    const line = lineAt(text, call.index + found.index);
    return { file: path, line, message: `HasData uses ${found[0]}.`, isSure: true };
  });
}

/** The properties that seed rows give a value, by the class of their entity. */
function seededIn({ tables }: Model): Map<string, string[]> {
  const seeded = new Map<string, string[]>();
  for (const { entities, columns, seedRows } of tables) {
    const filled = columns.filter(({ name }) => seedRows.some(({ values }) => name in values));
    const properties = filled.flatMap((column) => column.properties.map(lastSegment));
    if (properties.length > 0) for (const entity of entities) seeded.set(lastSegment(entity), properties);
  }
  return seeded;
}

/** A class's declarations and those of its base classes, each as the code of its file and a stretch of it. */
function declarationsOf(
  name: string,
  sources: readonly Source[],
  seen = new Set<string>(),
): (Source & { start: number; body: string })[] {
  if (seen.has(name) || !/^[\p{L}\p{N}_]+$/u.test(name)) return [];
  seen.add(name);
  const declares = new RegExp(String.raw`\b(?:class|record)\s+@?${name}\b([^{;]*)\{`, 'gu');
  return sources
    .filter(({ text }) => text.includes(name))
    .flatMap((source) => {
      const code = codeOnly(source.text);
      return [...code.matchAll(declares)].flatMap((match) => {
        const start = match.index + match[0].length - 1;
        const base = /:\s*([\p{L}\p{N}_.]+)/u.exec(match[1] ?? '')?.[1] ?? '';
        const own = { ...source, start, body: code.slice(start, closingOf(code, start)) };
        return [own, ...declarationsOf(lastSegment(base), sources, seen)];
      });
    });
}

/** An initialiser of the property or its field, or an assignment such as a constructor's. */
function inEntity(entity: string, properties: readonly string[], sources: readonly Source[]): UnstableSeed[] {
  const assignment = /([\p{L}\p{N}_]+)\s*(\{[^{}]*\}\s*)?=(?![=>])([^;]*);/gu;
  const plain = (name: string): string => name.replace(/^_/, '').toLowerCase();
  const has = (pattern: string): boolean => {
    const regex = new RegExp(pattern, 'u');
    return sources.some(({ text }) => regex.test(text) && regex.test(codeOnly(text)));
  };
  return declarationsOf(entity, sources).flatMap(({ path, text, start, body }) =>
    [...body.matchAll(assignment)].flatMap(({ 1: name = '', 2: accessors, 3: value = '', index }) => {
      const property = properties.find((other) => plain(other) === plain(name));
      const found = CHANGING.exec(value);
      if (property === undefined || !found) return [];
      // A row that sets it does so in an object initialiser, or was made by other means than `new`.
      const isSure =
        accessors !== undefined &&
        has(String.raw`\bnew\s+${entity}\b`) &&
        !has(String.raw`[{,]\s*${property}\s*=(?![=>])`);
      const message = `The seeded ${entity}.${property} takes its value from ${found[0]}.`;
      return { file: path, line: lineAt(text, start + index), message, isSure };
    }),
  );
}

/** `snapshot` says which entities are seeded. */
export function unstableSeedsIn(sources: readonly Source[], snapshot: Model): UnstableSeed[] {
  const seeded = [...seededIn(snapshot)];
  if (seeded.length === 0) return [];
  const found = seeded.flatMap(([entity, properties]) => inEntity(entity, unique(properties), sources));
  return uniqueBy([...sources.flatMap(inHasData), ...found], ({ file, line }) => `${line} ${file}`);
}
