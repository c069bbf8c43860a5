// Writes the Nx schemas, the bin's flags and the docs' option tables from src/contract/options.ts, and the list of
// the folders in src/database.
// With --check it writes nothing, and fails if any of them is stale.
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { format, resolveConfig } from 'prettier';
import { Project } from 'ts-morph';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const source = new Project({ compilerOptions: { strict: true } }).addSourceFileAtPath(
  'src/contract/options.ts',
);

function docOf(node) {
  const [doc] = node.getJsDocs();
  const tags = (doc?.getTags() ?? []).map((tag) => [tag.getTagName(), tag.getCommentText()?.trim() || true]);
  return { description: doc?.getDescription().trim().replace(/\s+/g, ' '), ...Object.fromEntries(tags) };
}

function propertiesOf(declaration) {
  return declaration
    .getType()
    .getProperties()
    .map((symbol) => symbol.getDeclarations()[0]);
}

function flagOf(property) {
  const doc = docOf(property);
  const choices = property
    .getType()
    .getUnionTypes()
    .filter((type) => type.isStringLiteral())
    .map((type) => type.getLiteralValue());
  return {
    name: property.getName(),
    description: doc.description,
    value: doc.value,
    choices: choices.length > 0 ? choices : undefined,
    alias: doc.alias,
    negated: doc.default === 'true' || undefined,
    repeats: doc.repeats,
    binOnly: doc.binOnly,
  };
}

const outputFlags = propertiesOf(source.getInterfaceOrThrow('OutputOptions')).map(flagOf);
const buildFlags = propertiesOf(source.getInterfaceOrThrow('BuildOptions')).map(flagOf);
const commands = source
  .getInterfaces()
  .filter((declaration) => docOf(declaration).command)
  .map((declaration) => {
    const { command, description, alias } = docOf(declaration);
    const properties = propertiesOf(declaration);
    const own = properties.filter((property) => !docOf(property).argument).map(flagOf);
    const positionals = properties
      .filter((property) => docOf(property).argument)
      .map((property) =>
        property.hasQuestionToken() ? `[${property.getName()}]` : `<${property.getName()}>`,
      );
    const shared = outputFlags.filter(({ name }) => !own.some((flag) => flag.name === name));
    return { command, description, alias, positionals, own, flags: [...own, ...shared] };
  });

function schemaOf({ description }, flags) {
  const properties = flags
    .filter(({ binOnly }) => !binOnly)
    .flatMap(({ name, alias, value, choices, negated, repeats, description: text }) => {
      // Nx turns a value such as 2024 into a number before it checks the schema.
      const scalars = [{ type: 'string' }, { type: 'number' }];
      // Under oneOf, Nx would cut a text at its commas to make the array.
      const takes = repeats ? { anyOf: [...scalars, { type: 'array' }] } : { oneOf: scalars };
      const type = choices ? { type: 'string', enum: choices } : value ? takes : { type: 'boolean' };
      const property = {
        ...type,
        description: negated ? `As --no-${name}: ${text}` : text,
        default: negated,
      };
      return [name, alias].filter(Boolean).map((key) => [key, property]);
    });
  return {
    $schema: 'https://json-schema.org/schema',
    version: 2,
    type: 'object',
    description,
    properties: Object.fromEntries(properties),
  };
}

const kebab = (name) => name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);

function tableOf(flags) {
  const rows = flags.map(({ name, alias, value, choices, negated, binOnly, description }) => {
    const placeholder = value ? ` <${choices?.join('\\|') ?? value}>` : '';
    const names = [
      `\`--${negated ? 'no-' : ''}${kebab(name)}${placeholder}\``,
      alias && `\`--${kebab(alias)}\``,
    ];
    return `| ${names.filter(Boolean).join(', ')} | ${description}${binOnly ? ' Bin only.' : ''} |`;
  });
  return ['| Option | Meaning |', '| --- | --- |', ...rows].join('\n');
}

const files = new Map();
const executors = commands.filter(({ command }) => existsSync(`src/executors/${command}/executor.ts`));
for (const entry of executors)
  files.set(`src/executors/${entry.command}/schema.json`, JSON.stringify(schemaOf(entry, entry.flags)));
const init = commands.find(({ command }) => command === 'init');
files.set('src/generators/init/schema.json', JSON.stringify(schemaOf(init, init.own)));

const registration = ({ command, description }) => ({
  implementation: `./dist/executors/${command}/executor.js`,
  schema: `./dist/executors/${command}/schema.json`,
  description,
});
// Each executor also answers to its target's name, which is what people try first in project.json.
const registered = executors.flatMap((entry) =>
  [entry.command, `efcore-${entry.command}`, entry.alias]
    .filter(Boolean)
    .map((name) => [name, registration(entry)]),
);
files.set('executors.json', JSON.stringify({ executors: Object.fromEntries(registered) }));

const flags = commands.map(({ command, description, alias, positionals, flags: all }) => [
  command,
  { description, alias, arguments: positionals, flags: all },
]);
files.set(
  'src/dispatch/flags.generated.ts',
  `// Generated from src/contract/options.ts by \`npm run generate\`.
  import type { CommandName } from '../contract/options.js';
  import type { CommandFlags } from './flags.js';

  export const FLAGS: Readonly<Record<CommandName, CommandFlags>> = ${JSON.stringify(Object.fromEntries(flags))};`,
);

const engines = readdirSync('src/database')
  .filter((name) => existsSync(`src/database/${name}/engine.ts`))
  .sort();
files.set(
  'src/database/engines.generated.ts',
  `// Generated from the folders beside it by \`npm run generate\`.
  import type { Engine } from './engine.js';
  ${engines.map((name) => `import { engine as ${name} } from './${name}/engine.js';`).join('\n')}

  export const ENGINES: readonly Engine[] = [${engines.join(', ')}];`,
);

for (const [filepath, text] of files)
  files.set(filepath, await format(text, { ...(await resolveConfig(filepath)), filepath }));

const manual = 'docs/commands.md';
files.set(
  manual,
  readFileSync(manual, 'utf8').replace(
    /(<!-- options: ([\w-]+) -->\n)[^]*?(<!-- end -->)/g,
    (_, start, name, end) => {
      const isShared = (flag) => buildFlags.some((shared) => shared.name === flag.name);
      const own = commands.find(({ command }) => command === name)?.own;
      // A command that takes all the build options points to their own table.
      const builds = own?.filter(isShared).length === buildFlags.length;
      const listed = { output: outputFlags, build: buildFlags }[name] ?? own;
      if (builds)
        return `${start}${tableOf(own.filter((flag) => !isShared(flag)))}\n\nIt also takes the [build options](#build-options).\n${end}`;
      return `${start}${tableOf(listed)}\n${end}`;
    },
  ),
);

const stale = [...files].filter(([path, text]) => !existsSync(path) || readFileSync(path, 'utf8') !== text);
if (!process.argv.includes('--check')) for (const [path, text] of stale) writeFileSync(path, text);
else if (stale.length > 0) {
  console.error(`Stale: ${stale.map(([path]) => path).join(', ')}\nRun: npm run generate`);
  process.exitCode = 1;
}
