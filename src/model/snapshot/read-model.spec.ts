import fc from 'fast-check';
import { fixture } from '../../../test/fixtures';
import { diffModels } from '../../analysis/diff';
import { readMigration } from '../migration/read-migration';
import { readModel } from './read-model';

const VERSIONS = ['3', '5', '6', '7', '8', '9', '10'];
const PAIRS = [
  ...VERSIONS.map((version) => [`versions/${version}/ModelSnapshot.cs`, `versions/${version}/Initial.cs`]),
  ...['Sqlite', 'Postgres', 'SqlServer'].map((name) => [
    `mappings/${name}ContextModelSnapshot.cs`,
    `mappings/${name}Initial.cs`,
  ]),
];
const postgres = fixture('mappings/PostgresContextModelSnapshot.cs');
const library = fixture('versions/10/ModelSnapshot.cs');
const tableOf = (model, name) => model.tables.find((table) => table.name === name);
const wrap = (body) =>
  `class S : ModelSnapshot { protected override void BuildModel(ModelBuilder modelBuilder) { ${body} } }`;

describe.each(PAIRS)('%s', (snapshot, migration) => {
  it('has the tables, columns, keys, indexes, constraints and sequences that EF Core creates from it', async () => {
    const model = await readModel(fixture(snapshot));
    const { up } = await readMigration(fixture(migration));
    const of = (kind) => up.filter((operation) => operation.kind === kind) as never[];
    // EF Core 3 leaves a column's type to the provider.
    const column = ({ name, type, nullable }) =>
      `${name} ${snapshot.includes('/3/') ? '' : type} ${nullable}`;
    const key = ({ name, columns }) => `${name} (${columns})`;
    // Up to EF Core 5, a foreign key with no action in the database was written as Restrict.
    const action = (onDelete) => onDelete.replace('Restrict', 'NoAction');

    const created = [
      ...of('CreateTable').flatMap(
        ({
          schema,
          table,
          columns,
          primaryKey,
          uniqueConstraints,
          foreignKeys,
          checkConstraints,
        }: Record<string, never[]>) =>
          [
            ...columns.map(column),
            ...[primaryKey, ...uniqueConstraints].map(key as never),
            ...foreignKeys.map(
              (fk: Record<string, string>) =>
                `${key(fk as never)} ${fk.principalTable} ${fk.principalColumns} ${action(fk.onDelete)}`,
            ),
            ...checkConstraints.map(({ name, sql }) => `${name} ${sql}`),
          ].map((line) => `${schema}.${table} ${line}`),
      ),
      ...of('CreateIndex').map(
        ({ schema, table, unique, ...index }: Record<string, never>) =>
          `${schema}.${table} ${key(index as never)} ${unique}`,
      ),
      ...of('CreateSequence').map(({ schema, name }) => `${schema}.${name}`),
    ];
    const read = [
      ...model.tables.flatMap((table) =>
        [
          ...table.columns.map(column),
          ...table.keys.map(key),
          ...table.foreignKeys.map(
            (fk) => `${key(fk)} ${fk.principal.name} ${fk.principalColumns} ${action(fk.onDelete)}`,
          ),
          ...table.checkConstraints.map(({ name, sql }) => `${name} ${sql}`),
          ...table.indexes.map((index) => `${key(index)} ${index.unique}`),
        ].map((line) => `${table.schema}.${table.name} ${line}`),
      ),
      ...model.sequences.map(({ schema, name }) => `${schema}.${name}`),
    ];
    expect(created.length).toBeGreaterThan(15);
    expect(read.sort()).toEqual(created.sort());
    expect(model.warnings).toEqual([]);
  });
});

describe('spellings', () => {
  it.each(VERSIONS)('of EF Core %s give the model that 10 gives', async (version) => {
    expect(
      diffModels(await readModel(fixture(`versions/${version}/ModelSnapshot.cs`)), await readModel(library)),
    ).toEqual([]);
  });

  it('of EF Core 2: no store types, HasName, owners by HasOne, and a table name on derived types', async () => {
    const model = await readModel(
      wrap(`
        modelBuilder.HasAnnotation("ProductVersion", "2.0.1-rtm-125");
        modelBuilder.Entity("Shop.Work", b => {
          b.Property<int>("Id"); b.Property<string>("Discriminator").IsRequired().HasAnnotation("MaxLength", 9);
          b.HasKey("Id"); b.HasIndex("Discriminator").HasName("ByKind"); b.ToTable("Works"); b.HasDiscriminator<string>("Discriminator").HasValue("Work");
        });
        modelBuilder.Entity("Shop.Novel", b => { b.HasBaseType("Shop.Work"); b.Property<int>("Pages"); b.ToTable("Novel"); b.HasDiscriminator().HasValue("Novel"); });
        modelBuilder.Entity("Shop.Work", b => {
          b.OwnsOne("Shop.Size", "Size", b1 => {
            b1.Property<int?>("WorkId"); b1.Property<int>("Width"); b1.ToTable("Works");
            b1.HasOne("Shop.Work").WithOne("Size").HasForeignKey("Shop.Size", "WorkId").OnDelete(DeleteBehavior.Cascade);
          });
        });`),
    );
    expect(model.tables).toMatchObject([
      {
        name: 'Works',
        columns: [
          { name: 'Id', type: null, nullable: false },
          { name: 'Discriminator', facets: { maxLength: '9' } },
          { name: 'Pages', nullable: true },
          { name: 'Size_Width', nullable: false },
        ],
        indexes: [{ name: 'ByKind' }],
        foreignKeys: [],
      },
    ]);
  });

  it('of EF Core 11: a file-scoped namespace, LastMigrationId and local variables', async () => {
    const eleven = postgres
      .replace(/namespace (\S+)\s*\{([^]*)\}\s*$/, 'namespace $1;$2')
      .replace('protected override', 'public override string LastMigrationId => "1_A";\n protected override')
      .replace(/(b\d?\.Property<\w+>\("Id"\))([^;]*;\s*\w+Extensions\.\w+\()\1/g, 'var id = $1$2id')
      .replace(/(b\.HasIndex\("Title"\))(;\s*\w+Extensions\.\w+\()\1/, 'var index = $1$2index');
    expect(eleven).toMatch(/UseIdentityAlwaysColumn\(id\)/);
    expect(eleven).toMatch(/HasMethod\(index, /);
    expect(await readModel(eleven)).toEqual(await readModel(postgres));
  });

  it('with any spacing, comments and line ends give the same model', async () => {
    const expected = await readModel(library);
    const gaps = fc.array(
      fc.constantFrom(' ', '\t', '\r\n', '\n\n', ' /* }); " */ ', ' // modelBuilder.Entity("X", b => {\n'),
      { minLength: 1, maxLength: 9 },
    );
    await fc.assert(
      fc.asyncProperty(gaps, async (fillers) => {
        let next = 0;
        const text = library.replace(/#[^\n]*\n|\/\/.*\n|"(?:[^"\\]|\\.)*"|([;{(,])/g, (token, mark) =>
          mark ? mark + fillers[next++ % fillers.length] : token,
        );
        expect(await readModel(text)).toEqual(expected);
      }),
      { seed: 1, numRuns: 25 },
    );
  });

  it('with carriage returns alone give the same model', async () => {
    expect(await readModel(library.replace(/\r?\n/g, '\r'))).toEqual(await readModel(library));
  });

  it('of any name, as a regular or verbatim literal, give that name', async () => {
    await fc.assert(
      fc.asyncProperty(
        fc.oneof(
          fc.string({ minLength: 1 }),
          fc.string({ unit: 'grapheme', minLength: 1 }),
          fc.constantFrom('__proto__', 'constructor'),
        ),
        async (name) => {
          const entity = `b.Property<int>("A").HasColumnName(${JSON.stringify(name)}); b.ToTable(@"${name.replaceAll('"', '""')}");`;
          const { tables } = await readModel(wrap(`modelBuilder.Entity("E", b => { ${entity} });`));
          expect(tables).toMatchObject([{ name, columns: [{ name }] }]);
        },
      ),
      { seed: 2, numRuns: 200 },
    );
  });
});

it('reads seed rows, facets, excluded tables and sequences', async () => {
  const model = await readModel(postgres);
  expect(tableOf(model, 'Posts').seedRows[1]).toEqual({
    key: '2',
    values: { Id: '2', Title: '"It\'s \\"second\\""' },
  });
  expect(tableOf(model, 'Posts').indexes[1].facets).toEqual({ 'Npgsql:IndexMethod': '"hash"' });
  expect(tableOf(model, 'Cat').seedRows).toHaveLength(1);
  expect(model.excludedTables).toEqual([{ schema: 'shop', name: 'LegacyAccounts' }]);
  expect(model.sequences).toEqual([
    { schema: 'counters', name: 'Tickets', clrType: 'int', facets: { incrementsBy: '5', startsAt: '100' } },
  ]);
});

it("gives JSON columns the provider's type where the snapshot has none", async () => {
  const older = postgres.replace(/(\.ToJson\("\w+"\))\s*\.HasColumnType\("jsonb"\)/g, '$1');
  expect(older).not.toContain('jsonb');
  expect(await readModel(older)).toEqual(await readModel(postgres));
});

it.each([
  ['a property', '.HasColumnName("full name")', '$&.Odd(N)', 'alter-column'],
  ['an index', '.IsDescending(true, false)', '$&.Odd(N)', 'alter-index'],
  ['a key', '.HasName("TagKey")', '$&.Odd(N)', 'alter-key'],
  ['a relationship', '.HasForeignKey("ParentId")', '$&.Odd(N)', 'alter-foreign-key'],
  ['an entity', 'b.ToTable("Boxes", "shop");', '$& b.Odd(x => x.Deep(N));', 'alter-table'],
  ['a sequence', '.IncrementsBy(5)', '$&.Odd(N)', 'alter-sequence'],
  ['a view', 'b.ToView("SalesTotals", "shop")', '$&.Odd(N)', 'alter-model'],
  ['a JSON member', 'b1.Property<int>("Weight")', '$&.Odd(N)', 'alter-model'],
  ['the model', '.HasDefaultSchema("shop")', '$&.Odd(N)', 'alter-model'],
  ['nothing', 'b.ToTable("Boxes", "shop");', '$& if (Odd(N)) { return; }', 'alter-table'],
])('keeps and compares an unknown call on %s', async (_, place, call, kind) => {
  const [one, two] = await Promise.all(
    ['1', '2'].map((value) => readModel(postgres.replace(place, call.replace('N', value)))),
  );
  expect(one.warnings).toEqual([expect.stringMatching(/^Unknown call/)]);
  expect(diffModels(one, two).map((change) => change.kind)).toContain(kind);
});

describe('what cannot be read', () => {
  it('includes a file cut short anywhere', async () => {
    await fc.assert(
      fc.asyncProperty(fc.nat(library.trimEnd().length - 1), async (length) => {
        await expect(readModel(library.slice(0, length), { file: 'A.cs' })).rejects.toMatchObject({
          code: 'unreadable-file',
          message: expect.stringMatching(/^A\.cs/),
        });
      }),
      { seed: 3, numRuns: 100 },
    );
  });

  it('is reported with its line, also inside an entity block', async () => {
    const line = library.slice(0, library.indexOf('.HasMaxLength(40)')).split('\n').length;
    await expect(
      readModel(library.replace('.HasMaxLength(40)', '.HasMaxLength(40 40)'), { file: 'A.cs' }),
    ).rejects.toThrow(`A.cs:${line}: `);
  });

  it('does not include a block that is commented out', async () => {
    const commented = library.replace(/^ *modelBuilder\.Entity\("Library\.Novel"[^]*?\}\);/m, '/*\n$&\n*/');
    expect(diffModels(await readModel(library), await readModel(commented))).toMatchObject([
      { kind: 'drop-column', name: 'Pages' },
    ]);
  });

  it('never hangs or crashes on a snapshot with lines lost or repeated', async () => {
    const statements = postgres.split(/(?<=;\r?\n)/);
    const cache = new Map();
    await fc.assert(
      fc.asyncProperty(
        fc.array(fc.tuple(fc.nat(statements.length - 1), fc.nat(statements.length)), { maxLength: 4 }),
        async (moves) => {
          const mutated = [...statements];
          for (const [to, from] of moves) mutated[to] = statements[from] ?? '';
          const outcome = await readModel(mutated.join(''), { cache }).then(
            () => 'read',
            (error) => error.code,
          );
          expect(['read', 'unreadable-file']).toContain(outcome);
        },
      ),
      { seed: 4, numRuns: 60 },
    );
  });
});
