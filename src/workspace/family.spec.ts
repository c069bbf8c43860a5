import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { discover } from './discover';
import { providerFamilyOf } from './family';
import { oneFamily } from './select-family';
import { writeAll } from './write-files';

const project = (...references) =>
  `<Project Sdk="Microsoft.NET.Sdk"><ItemGroup>${references.map((name) => `<ProjectReference Include="../${name}/${name}.csproj" />`).join('')}</ItemGroup></Project>`;
const MARKS = {
  Pg: 'NpgsqlModelBuilderExtensions.UseIdentityByDefaultColumns(b);',
  Ms: 'SqlServerModelBuilderExtensions.UseIdentityColumns(b);',
};

/** A project with a snapshot of `context`, and with `code` beside it. */
const migrations = (name, context, provider, code = '') => ({
  [`${name}/${name}.csproj`]: project('Data'),
  [`${name}/Context.cs`]: code,
  [`${name}/Migrations/${context}ModelSnapshot.cs`]: `[DbContext(typeof(${context}))] partial class S : ModelSnapshot { void BuildModel(ModelBuilder b) { ${MARKS[provider]} } }`,
});
const derived = (name, provider, body = '') =>
  migrations(name, name, provider, `class ${name} : BlogContext { ${body} }`);

function workspaceOf(...parts) {
  const files = Object.assign(
    {
      'Data/Data.csproj': project(),
      'Data/Blog.cs': 'class BlogContext : DbContext { public DbSet<Post> Posts { get; set; } }',
    },
    ...parts,
  );
  return {
    root: join(tmpdir(), 'efcore-nowhere'),
    home: '',
    ...discover({ home: '', files: Object.keys(files), read: (path) => files[path] ?? null }),
  };
}

function familiesIn(...parts) {
  const workspace = workspaceOf(...parts);
  const families = workspace.contexts.map((context) => providerFamilyOf(workspace, context));
  const texts = families
    .filter(({ members }) => members.length > 1)
    .map(
      ({ type, members }) =>
        `${type}: ${members
          .map((member) => member.project.name)
          .sort()
          .join(' ')}`,
    );
  return [...new Set(texts)];
}

const ONE_CLASS = [migrations('A', 'BlogContext', 'Pg'), migrations('B', 'BlogContext', 'Ms')];
const DERIVED = [derived('PgBlogContext', 'Pg'), derived('SqlServerContext', 'Ms')];

it.each([
  ['one class in two projects', ONE_CLASS, ['blog: A B']],
  ['a class for each provider', DERIVED, ['blog: PgBlogContext SqlServerContext']],
  [
    'a base with migrations of its own',
    [migrations('A', 'BlogContext', 'Ms'), DERIVED[0]],
    ['blog: A PgBlogContext'],
  ],
  ['a class that adds to the model', [DERIVED[0], derived('MsBlogContext', 'Ms', 'DbSet<Tag> Tags;')], []],
  ['a class that only borrows the base', [DERIVED[0], derived('AuditContext', 'Ms')], []],
  ['two classes on one provider', [DERIVED[0], derived('OldBlogContext', 'Pg'), DERIVED[1]], []],
  [
    "a package's class in two apps",
    [migrations('A', 'KeysContext', 'Pg'), migrations('B', 'KeysContext', 'Pg')],
    [],
  ],
])('tells the family of %s', (_, parts, expected) => {
  expect(familiesIn(...parts)).toEqual(expected);
});

it('leaves out a project that has a snapshot of the model and no migration', async () => {
  const root = mkdtempSync(join(tmpdir(), 'efcore-family-'));
  const parts = [...ONE_CLASS, migrations('Scaffold', 'BlogContext', 'Ms')];
  const snapshot = 'Migrations/BlogContextModelSnapshot.cs';
  const paths = [`A/${snapshot}`, 'A/Migrations/20260101000000_Start.cs', `Scaffold/${snapshot}`];
  writeAll(root, new Map(paths.map((path) => [path, Buffer.from('modelBuilder.Entity("Post");')])));
  try {
    const { members } = await oneFamily(
      { ...workspaceOf(...parts), root },
      { allProviders: true },
      'One.',
      {},
    );
    expect(members.map((member) => member.project.name)).toEqual(['A', 'B']);
  } finally {
    rmSync(root, { recursive: true });
  }
});

describe('choosing a family', () => {
  const choose = (parts, options) => oneFamily(workspaceOf(...parts), options, 'One.', {});

  it.each([undefined, 'BlogContext', 'blog'])('takes all members for --context %s', async (context) => {
    for (const parts of [ONE_CLASS, DERIVED])
      expect((await choose(parts, { context, allProviders: true })).members).toHaveLength(2);
  });

  it('takes the others along with one member, under the flag only', async () => {
    const context = workspaceOf(...ONE_CLASS).contexts[1].type;
    expect((await choose(ONE_CLASS, { context, allProviders: true })).members).toHaveLength(2);
    expect((await choose(ONE_CLASS, { context })).members).toHaveLength(1);
  });

  it('points to the flag, and refuses one connection for all', async () => {
    await expect(choose(ONE_CLASS, {})).rejects.toMatchObject({
      code: 'needs-answer',
      hint: expect.stringContaining('--all-providers'),
    });
    await expect(choose(ONE_CLASS, { allProviders: true, connection: 'Host=db' })).rejects.toMatchObject({
      code: 'bad-option',
    });
  });
});
