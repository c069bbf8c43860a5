// What a file imports from this project, in any form: values, types, re-exports, import() and require().
const { existsSync, readFileSync, statSync } = require('node:fs');
const { dirname, join, resolve } = require('node:path');
const ts = require('typescript');

function specifierOf(node) {
  if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node)) return node.moduleSpecifier;
  if (ts.isImportTypeNode(node)) return node.argument.literal;
  if (ts.isExternalModuleReference(node)) return node.expression;
  const isLoad = ts.isCallExpression(node) && /^(import|require)$/.test(node.expression.getText());
  return isLoad ? node.arguments[0] : undefined;
}

function fileOf(from, specifier) {
  const path = resolve(dirname(from), specifier).replace(/\.[jt]s$/, '');
  return [`${path}.ts`, join(path, 'index.ts')].find(existsSync) ?? `${path}.ts`;
}

/** Each with the file that it leads to, and the offsets of its specifier. */
function importsIn(file, text) {
  const found = [];
  const visit = (node) => {
    const specifier = specifierOf(node);
    if (specifier && ts.isStringLiteralLike(specifier) && specifier.text.startsWith('.'))
      found.push({ to: fileOf(file, specifier.text), start: specifier.getStart(), end: specifier.end });
    ts.forEachChild(node, visit);
  };
  visit(ts.createSourceFile(file, text, ts.ScriptTarget.Latest, true));
  return found;
}

const known = new Map();

/** The files that one on disk imports. An editor keeps ESLint running, so a changed file is read again. */
function importsOnDisk(file) {
  const changed = statSync(file, { throwIfNoEntry: false })?.mtimeMs;
  if (changed === undefined) return [];
  if (known.get(file)?.changed !== changed)
    known.set(file, { changed, files: importsIn(file, readFileSync(file, 'utf8')).map(({ to }) => to) });
  return known.get(file).files;
}

module.exports = { importsIn, importsOnDisk };
