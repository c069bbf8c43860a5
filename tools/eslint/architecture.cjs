// ESLint rules for docs/architecture.md. The no-cycle rule of eslint-plugin-import passes over imports of types.
const { relative, sep } = require('node:path');
const { importsIn, importsOnDisk } = require('./imports.cjs');

/** A rule that reports each import for which `faultOf` gives a message. */
const importRule = (schema, faultOf) => ({
  meta: { type: 'problem', schema },
  create: ({ filename, sourceCode, options, report }) => ({
    Program() {
      for (const { to, start, end } of importsIn(filename, sourceCode.text)) {
        const message = faultOf(filename, to, options[0]);
        const loc = { start: sourceCode.getLocFromIndex(start), end: sourceCode.getLocFromIndex(end) };
        if (message) report({ loc, message });
      }
    },
  }),
});

const partsOf = (root, file) => relative(root, file).split(sep);

/** `stack` is rows of folders, top first. The files of an `apart` folder do not import each other. */
const importsPointDown = importRule([{ type: 'object' }], (file, to, { root, stack, apart = [] }) => {
  const [[from], [into]] = [partsOf(root, file), partsOf(root, to)];
  const rowOf = (folder) => stack.findIndex((row) => row.includes(folder));
  const unlisted = [from, into].find((folder) => rowOf(folder) < 0);
  if (unlisted !== undefined) return `${unlisted} has no row in the stack in eslint.config.mjs.`;
  if (from === into)
    return (
      apart.includes(from) &&
      `Files in ${from} do not import each other. Move what they share down the stack.`
    );
  return (
    rowOf(into) <= rowOf(from) &&
    `${from} may import only from the rows below it, and ${into} is not. See docs/architecture.md.`
  );
});

/** The shortest chain of imports from one file to another, or undefined. */
function chainBetween(start, goal) {
  const chains = new Map([[start, [start]]]);
  for (const [file, chain] of chains) {
    if (file === goal) return chain;
    for (const next of importsOnDisk(file)) if (!chains.has(next)) chains.set(next, [...chain, next]);
  }
}

const noImportLoop = importRule([{ type: 'object' }], (file, to, { root }) => {
  const chain = chainBetween(to, file);
  return chain && `Import loop: ${[file, ...chain].map((each) => partsOf(root, each).join('/')).join(' > ')}`;
});

module.exports = { rules: { 'imports-point-down': importsPointDown, 'no-import-loop': noImportLoop } };
