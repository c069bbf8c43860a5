import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { commit, read, run } from './run';
import { contextClass, DATABASES, Store } from './store';

const FOLDER = 'data/Migrations';
const NAME = 'string Name';
export const BASE = { Item: [NAME], Owner: [NAME], Log: ['string Text'] };

export const sql = (text) => `migrationBuilder.Sql(@"${text.replaceAll('"', '""')}");`;

/** A feature branch whose migrations a person edits, and production, which stands at develop with rows in it. */
export class EditedBranch {
  readonly store;
  /** The developer's own database. */
  local;
  private readonly base;
  private readonly start;

  constructor(readonly provider) {
    this.store = new Store(provider);
    this.store.remove('data/Item.cs');
    this.store.write({ '.git/info/exclude': 'appsettings.json\n' });
    this.model(BASE);
    this.base = this.add('Initial');
    commit(this.store.root);
    this.start = this.git('rev-parse', 'HEAD');
  }

  git(...args) {
    return run(this.store.root, 'git', args);
  }

  /** On a new branch from the first commit, with a new local database. */
  begin() {
    this.git('reset', '--quiet', '--hard');
    this.git('checkout', '--quiet', '--force', '-B', 'develop', this.start);
    this.store.reset();
    this.git('checkout', '--quiet', '-B', 'feature/edit');
    this.local = DATABASES[this.provider]();
    this.store.settings({ ConnectionStrings: { Store: this.local.connection } });
  }

  /** Each class has an Id and a file of its own. A member is `type Name`, with any attributes before it. */
  model(classes, configure = '') {
    this.store.remove('data/Model');
    for (const [name, members] of Object.entries<string[]>(classes)) {
      const lines = ['int Id', ...members].map((member) =>
        member.replace(/^(\[.*\] )?(.*)/, '    $1public $2 { get; set; } = default!;\n'),
      );
      this.store.write({
        [`data/Model/${name}.cs`]: `using System.ComponentModel.DataAnnotations;\nnamespace Store.Data;\npublic class ${name}\n{\n${lines.join('')}}\n`,
      });
    }
    const tables = Object.keys(classes).map((name) => `model.Entity<${name}>().ToTable("${name}s");`);
    const body = `protected override void OnModelCreating(ModelBuilder model)\n    {\n        ${[...tables, configure].join('\n        ')}\n    }`;
    this.store.write({ 'data/StoreContext.cs': contextClass(body).replace(/.*DbSet.*\n/, '') });
  }

  /** Has EF Core add a migration, with one build. */
  add(name) {
    const config = '.claude/gitflow/config.json';
    this.store.write({ [config]: { efcore: { validation: { requireBuildSuccess: false } } } });
    const flags = ['--separate', '--no-apply', '--no-cross-check', '--allow-empty'];
    const { migration } = this.store.do('migration', '--name', name, ...flags);
    this.store.remove(config);
    return migration;
  }

  files() {
    return readdirSync(join(this.store.root, FOLDER)).sort();
  }

  pathOf(id, end = '.cs') {
    return `${FOLDER}/${id}${end}`;
  }

  code(id) {
    return read(this.store.root, this.pathOf(id));
  }

  edit(id, from, to) {
    this.store.edit(this.pathOf(id), from, to);
  }

  /** `change` gets the statements of the method, and gives the new ones. */
  rewrite(id, method, change) {
    const body = new RegExp(
      String.raw`(?<=void ${method}\(MigrationBuilder migrationBuilder\)\s+\{\r?\n)[^]*?(?=^ {8}\})`,
      'm',
    );
    const statements = body.exec(this.code(id))[0].trim();
    const lines = change(statements === '' ? [] : statements.split(/\r?\n\r?\n {12}/));
    this.edit(id, body, lines.map((line) => `            ${line}\n`).join('\n'));
  }

  /** Deploys the last build to production, which has had `before` run, and gives that database. */
  async deployed(before = '') {
    const production = DATABASES[this.provider]();
    const deploy = (...args) =>
      this.store.do('deploy', '--no-build', '--connection', production.connection, ...args);
    deploy('--to', this.base);
    await production.run(ROWS + before);
    deploy();
    return production;
  }
}

const ROWS = `INSERT INTO "Items" ("Name") VALUES ('Kettle'), ('Tea Pot');
  INSERT INTO "Owners" ("Name") VALUES ('Ada');
  INSERT INTO "Logs" ("Text") VALUES ('opened');`;
