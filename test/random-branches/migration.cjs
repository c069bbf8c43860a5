// A migration that EF Core wrote, cut into statements so that it can be edited as a person would.
const { Unfit } = require('./random.cjs');

const BODY = /(?<=void (?:Up|Down)\(MigrationBuilder migrationBuilder\)\n {8}\{\n)([^]*?)(?=\n {8}\}\n)/;
const INDENT = ' '.repeat(12);

const statementsOf = (body) =>
  body
    .split('\n\n')
    .map((statement) => statement.replaceAll(`\n${INDENT}`, '\n').trim())
    .filter(Boolean);
const indented = (statements, indent) => statements.join('\n\n').replace(/^(?=.)/gm, indent);

class Migration {
  /** Members of the class, and other files by what their names end in. */
  members = [];
  extraFiles = {};
  /** Texts that no database shows, such as comments, and that must still be in some file afterwards. */
  marks = [];
  /** SQL that the databases have had from elsewhere. */
  outside = [];

  constructor(id, { migration, designer, snapshot, sql }) {
    const [head, up, middle, down, tail] = migration.replaceAll('\r\n', '\n').split(BODY);
    Object.assign(this, { id, name: id.slice(15), designer, snapshot, sql, frame: [head, middle, tail] });
    Object.assign(this, { up: statementsOf(up), down: statementsOf(down) });
  }

  /** Where `side` has a call of `method` with all these names among its arguments. */
  find(side, method, ...names) {
    const at = this[side].findIndex(
      (statement) =>
        new RegExp(`^migrationBuilder\\.${method}\\b`).test(statement) &&
        names.every((name) => statement.includes(`"${name}"`)),
    );
    if (at < 0) throw new Unfit(`EF Core wrote no ${method} of ${names.join('.')}.`);
    return at;
  }

  /** `change` gives the statements that take the place of that call. */
  replace(side, call, change) {
    const at = this.find(side, ...call);
    this[side].splice(at, 1, ...[change(this[side][at])].flat());
  }

  /** Removes that call, and gives it. */
  take(side, ...call) {
    return this[side].splice(this.find(side, ...call), 1)[0];
  }

  /** Another file of the same class. */
  addPart(suffix, members) {
    const usings = this.frame[0].slice(0, this.frame[0].indexOf('namespace'));
    this.extraFiles[suffix] =
      `${usings}namespace Shop.Migrations\n{\n    public partial class ${this.name}\n    {\n${indented(members, ' '.repeat(8))}\n    }\n}\n`;
  }

  /** By file name. `designer` stands in for its own. */
  files(designer = this.designer) {
    const [head, middle, tail] = this.frame;
    const members = this.members.map((member) => `\n${indented([member], ' '.repeat(8))}\n`).join('');
    const code =
      head +
      indented(this.up, INDENT) +
      middle +
      indented(this.down, INDENT) +
      tail.replace(/(?<= {8}\}\n)/, () => members);
    return {
      [`${this.id}.cs`]: this.isSavedOnWindows ? `\uFEFF${code.replaceAll('\n', '\r\n')}` : code,
      [`${this.id}.Designer.cs`]: designer,
      ...Object.fromEntries(
        Object.entries(this.extraFiles).map(([end, text]) => [`${this.id}.${end}.cs`, text]),
      ),
    };
  }
}

module.exports = { Migration };
