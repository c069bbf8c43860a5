/** Small migrations and models, written out as C#, for tests of what decides on them. */

export const migrationText = (up, down = 'migrationBuilder.Sql("");', name = 'AddThings', members = '') =>
  [
    'using Microsoft.EntityFrameworkCore.Migrations;',
    'namespace Shop.Migrations;',
    `public partial class ${name} : Migration`,
    `{${members}`,
    '    protected override void Up(MigrationBuilder migrationBuilder)',
    `    {\n        ${[up].flat().join('\n        ')}\n    }`,
    ...(down === null
      ? []
      : [
          '    protected override void Down(MigrationBuilder migrationBuilder)',
          `    {\n        ${[down].flat().join('\n        ')}\n    }`,
        ]),
    '}',
  ]
    .join('\n')
    .replace(/(^|\s)mb\./g, '$1migrationBuilder.');

/** `tables` gives each table's columns: a name, or a whole statement. Each also has an Id. */
export const modelText = (tables) =>
  `class S : ModelSnapshot { void BuildModel(ModelBuilder modelBuilder) {\n${Object.entries(tables)
    .map(([table, members]: [string, string[]]) => {
      const statements = members.map((member) =>
        member.includes('(') ? `b.${member};` : `b.Property<string>("${member}").HasColumnType("text");`,
      );
      return `modelBuilder.Entity("${table}", b => { b.Property<int>("Id"); b.HasKey("Id"); b.ToTable("${table}"); ${statements.join(' ')} });`;
    })
    .join('\n')}\n} }`;

export const add = (name, more = 'nullable: true', table = 'Users') =>
  `mb.AddColumn<string>(name: "${name}", table: "${table}", type: "text", ${more});`;
export const drop = (name, table = 'Users') => `mb.DropColumn(name: "${name}", table: "${table}");`;
export const rename = (name, newName) =>
  `mb.RenameColumn(name: "${name}", table: "Users", newName: "${newName}");`;
export const alter = (type, oldType, more = 'nullable: true, oldNullable: true', name = 'Name') =>
  `mb.AlterColumn<string>(name: "${name}", table: "Users", type: "${type}", oldType: "${oldType}", ${more});`;
export const sql = (text) => `mb.Sql(${JSON.stringify(text)});`;
export const create = (table, columns = [], constraints = '') =>
  `mb.CreateTable(name: "${table}", columns: table => new { Id = table.Column<int>(nullable: false)${columns.map((name) => `, ${name} = table.Column<string>(type: "text", nullable: true)`).join('')} }, constraints: table => { ${constraints} });`;
