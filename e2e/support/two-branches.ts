import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { read, write } from './run';
import { CORE } from './shop';

export const MOVE = 'migrationBuilder.Sql("UPDATE \\"Users\\" SET \\"Nick\\" = lower(\\"Title\\")");';

/**
 * feature/a renames Users.Name to Title, where EF Core would drop and add, and fills a new Nick with SQL. Then develop
 * adds Users.Phone with a check, for which SQLite rebuilds the table. Gives the ids and a way back to this state.
 */
export function twoBranches(shop, schema = '') {
  const { root } = shop;
  const add = (description) => {
    shop.configure({ validation: { requireBuildSuccess: false } });
    const { migration } = shop.do(
      'migration',
      '--description',
      description,
      '--no-cross-check',
      '--no-apply',
    );
    rmSync(join(root, '.claude'), { recursive: true });
    return migration;
  };
  const base = shop.git('rev-parse', 'HEAD');
  shop.git('switch', '--quiet', '--create', 'feature/a');
  shop.edit('libs/data/User.cs', (text) =>
    text.replace(
      'public required string Name',
      '[System.ComponentModel.DataAnnotations.MaxLength(90)] public required string Title',
    ),
  );
  write(root, 'apps/api/Program.cs', read(root, 'apps/api/Program.cs').replace('{ Name =', '{ Title ='));
  shop.addMember('User', 'string? Nick');
  const ours = add('titles and nicks');
  const where = `table: "Users"${schema && `, schema: "${schema}"`}`;
  const rename = (from, to) => `migrationBuilder.RenameColumn(name: "${from}", newName: "${to}", ${where});`;
  shop.edit(`${CORE}/${ours}.cs`, (text) =>
    text
      .replace(/migrationBuilder\.AddColumn<string>\(\s+name: "(Title|Name)"[^;]*;\s*?\n/g, '\n')
      .replace(/migrationBuilder\.DropColumn\(\s+name: "Name"[^;]*;/, rename('Name', 'Title'))
      .replace(/migrationBuilder\.DropColumn\(\s+name: "Title"[^;]*;/, rename('Title', 'Name')),
  );
  const move = schema ? MOVE.replace('\\"Users', `${schema}.$&`) : MOVE;
  shop.appendToUp(ours, move);
  shop.commit('Titles');

  shop.git('switch', '--quiet', 'develop');
  shop.addMember('User', 'string? Phone', 'top');
  // In the snapshot this comes right before Name, so that git stops there.
  shop.addMember('User', 'string? Motto', 'top');
  const check = `model.Entity<User>().ToTable(table => table.HasCheckConstraint("CK_Users", "\\"Id\\" > 0"));`;
  shop.edit('libs/data/CoreDbContext.cs', (text) =>
    text.replace(
      /(?:protected override.*=> (.*)\n)?\}\s*$/,
      (_, old = '') => `protected override void OnModelCreating(ModelBuilder model) { ${old} ${check} }\n}\n`,
    ),
  );
  const theirs = add('phones');
  shop.commit('Phones');

  const [develop, feature] = ['develop', 'feature/a'].map((name) => shop.git('rev-parse', name));
  const restart = (branch = 'feature/a') => {
    shop.reset(develop);
    shop.git('switch', '--quiet', '--create', branch, feature);
  };
  return { ours, theirs, move, base, restart };
}
