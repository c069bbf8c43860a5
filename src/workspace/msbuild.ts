import { XMLParser, XMLValidator } from 'fast-xml-parser';
import { getOrAdd } from '../base/collections.js';
import { unreadable } from '../base/errors.js';
import { rejectDeepNesting } from '../base/limits.js';
import { fileNameOf, folderOf, foldersUpFrom, joinPath } from '../base/paths.js';
import { rejectConflictMarkers } from '../base/text.js';
import type { ReadText } from './files.js';
import { isJsonObject } from './json.js';

interface Element {
  /** Names and attribute names are in lower case: MSBuild ignores case in them. */
  readonly name: string;
  readonly attributes: ReadonlyMap<string, string>;
  readonly children: readonly Element[];
  readonly text: string;
}

export interface Item {
  readonly type: string;
  readonly include: string;
  readonly metadata: ReadonlyMap<string, string>;
}

export interface Evaluation {
  readonly sdks: string;
  readonly properties: ReadonlyMap<string, string>;
  readonly items: readonly Item[];
}

/** Stands for the repository root in paths that properties build, which are absolute in MSBuild. */
export const ROOT = '\u0001';

const parser = new XMLParser({
  preserveOrder: true,
  ignoreAttributes: false,
  attributeNamePrefix: '',
  parseTagValue: false,
});

function elementsOf(nodes: unknown): Element[] {
  return (Array.isArray(nodes) ? nodes : []).filter(isJsonObject).flatMap((node) => {
    const name = Object.keys(node).find((key) => key !== ':@' && key !== '#text');
    if (name === undefined) return [];
    const content: unknown[] = Array.isArray(node[name]) ? node[name] : [];
    const attributes = Object.entries(isJsonObject(node[':@']) ? node[':@'] : {});
    const texts = content.filter(isJsonObject).map((child) => child['#text']);
    return {
      name: name.toLowerCase(),
      attributes: new Map(attributes.map(([key, value]) => [key.toLowerCase(), String(value)])),
      children: elementsOf(content),
      text: texts.filter((part) => typeof part === 'string').join(''),
    };
  });
}

function parseProject(text: string, file: string): Element {
  rejectConflictMarkers(text, file);
  rejectDeepNesting(text, file, /(<\w[^<>]*(?<!\/)>)|<\//g);
  const hint = 'Fix the file, or restore it from git.';
  const validity = XMLValidator.validate(text.trimStart());
  if (validity !== true)
    throw unreadable(file, validity.err.line, `this is not valid XML (${validity.err.msg})`, hint);
  const project = elementsOf(parser.parse(text)).find(({ name }) => name === 'project');
  if (!project) throw unreadable(file, 1, 'it has no Project element.', hint);
  return project;
}

/** Resolves a path that is written in a project file in `folder`. */
export function resolveWritten(folder: string, written: string): string {
  const path = written.replace(/%([\da-f]{2})/gi, (_, code: string) =>
    String.fromCharCode(parseInt(code, 16)),
  );
  return path.startsWith(ROOT) ? joinPath('.', path.slice(1)) : joinPath(folder, path);
}

/**
 * Evaluates project files far enough to find references and a few properties, with no SDK. It follows imports
 * inside the repository and simple conditions. Under a condition that it cannot decide, the project's own
 * elements count and those of shared files do not.
 */
export class ProjectEvaluator {
  private readonly parsed = new Map<string, Element | null>();

  constructor(private readonly read: ReadText) {}

  evaluate(projectFile: string): Evaluation | null {
    const project = this.load(projectFile);
    if (!project) return null;
    const properties = new Map([
      ['msbuildprojectname', fileNameOf(projectFile).replace(/\.\w+$/, '')],
      ['msbuildprojectdirectory', ROOT + folderOf(projectFile)],
    ]);
    const groups: { file: string; element: Element }[] = [];
    const visited = new Set<string>();

    const expand = (value: string, file: string): string =>
      value.replace(/\$\((\w+)\)/g, (_, name: string) =>
        name.toLowerCase() === 'msbuildthisfiledirectory'
          ? `${ROOT}${folderOf(file)}/`
          : (properties.get(name.toLowerCase()) ?? ''),
      );
    const applies = ({ attributes }: Element, file: string): boolean => {
      const condition = expand(attributes.get('condition') ?? "'' == ''", file);
      const [, left, operator, right] = /^\s*'([^']*)'\s*([=!])=\s*'([^']*)'\s*$/.exec(condition) ?? [];
      if (left === undefined || right === undefined) return file === projectFile;
      return (left.toLowerCase() === right.toLowerCase()) === (operator === '=');
    };
    const visit = (file: string | undefined): void => {
      const root = file === undefined || visited.has(file) ? null : this.load(file);
      if (!root || file === undefined) return;
      visited.add(file);
      const within = (element: Element): Element[] =>
        ['choose', 'when', 'otherwise', 'importgroup'].includes(element.name)
          ? element.children.filter((child) => file === projectFile || applies(child, file)).flatMap(within)
          : [element];
      for (const element of root.children.flatMap(within)) {
        if (element.name === 'import')
          visit(this.imported(expand(element.attributes.get('project') ?? '', file), file));
        else if (element.name === 'itemgroup') groups.push({ file, element });
        else if (element.name === 'propertygroup' && applies(element, file)) {
          for (const property of element.children.filter((child) => applies(child, file))) {
            properties.set(property.name, expand(property.text, file));
          }
        }
      }
    };
    const nearest = (name: string): string | undefined => this.nearest(folderOf(projectFile), name);
    [
      nearest('Directory.Build.props'),
      nearest('Directory.Packages.props'),
      projectFile,
      nearest('Directory.Build.targets'),
    ].forEach(visit);

    // Items come after all properties, as in MSBuild. A reference for any one configuration is still a reference.
    const items = groups.flatMap(({ file, element }) =>
      element.children
        .filter((item) => file === projectFile || (applies(element, file) && applies(item, file)))
        .flatMap((item) => {
          const written = [
            ...item.attributes,
            ...item.children.map(({ name, text }) => [name, text] as const),
          ];
          const metadata = new Map(written.map(([name, value]) => [name, expand(value, file)]));
          const includes = (metadata.get('include') ?? '').split(';').map((include) => include.trim());
          return includes.filter(Boolean).map((include) => ({ type: item.name, include, metadata }));
        }),
    );
    const sdks = project.children
      .filter(({ name }) => name === 'sdk')
      .map(({ attributes }) => attributes.get('name'));
    return { sdks: [project.attributes.get('sdk'), ...sdks].join(';'), properties, items };
  }

  private load(file: string): Element | null {
    return getOrAdd(this.parsed, file, () => {
      const text = this.read(file);
      return text === null ? null : parseProject(text, file);
    });
  }

  private nearest(folder: string, name: string): string | undefined {
    return foldersUpFrom(folder)
      .map((candidate) => joinPath(candidate, name))
      .find((file) => this.load(file));
  }

  private imported(written: string, from: string): string | undefined {
    const above = /Get(?:PathOfFileAbove\(\s*|DirectoryNameOfFileAbove\(.*,\s*)'?([\w.]+)/.exec(written)?.[1];
    if (above !== undefined)
      return folderOf(from) === '' ? undefined : this.nearest(folderOf(folderOf(from)), above);
    const file = resolveWritten(folderOf(from), written);
    return /\.(props|targets|proj)$/i.test(file) && !/^(\.\.|\/)|[$*]/.test(file) ? file : undefined;
  }
}
