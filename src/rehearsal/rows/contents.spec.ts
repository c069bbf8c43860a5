import { diffContents } from './contents.js';

const users = (...rows) => new Map([['Users', rows]]);
const [ann, bob] = [
  { Id: '1', Name: "'Ann'" },
  { Id: '2', Name: "'Bob'" },
];

describe('diffContents', () => {
  it('ignores the order of rows and columns, and empty tables', () => {
    const turned = users({ Name: "'Bob'", Id: '2' }, ann).set('Empty', []);
    expect(diffContents(users(ann, bob), turned)).toEqual([]);
  });

  it('names the column and an example', () => {
    expect(diffContents(users(ann, bob), users({ ...bob, Name: "''" }, { ...ann, Name: "''" }))).toEqual([
      "Users.Name differs in 2 rows: '' in place of 'Ann'",
    ]);
  });

  it('sees values that changed rows', () => {
    expect(
      diffContents(users(ann, bob), users({ ...ann, Name: bob.Name }, { ...bob, Name: ann.Name })),
    ).toHaveLength(1);
  });

  it('counts rows, repeats included', () => {
    expect(diffContents(users(ann, ann), users(ann))).toEqual([
      "Users lacks 1 row, such as Id = 1, Name = 'Ann'",
    ]);
    expect(diffContents(new Map(), users(bob))).toEqual([
      "Users has 1 extra row, such as Id = 2, Name = 'Bob'",
    ]);
  });

  it('names a column that only one side has', () => {
    expect(diffContents(users(ann), users({ Id: '1', Title: 'NULL' }))).toEqual([
      "Users.Name is missing, with values such as 'Ann'",
      'Users.Title should not be there',
    ]);
  });

  it('compares only the NULLs and blanks of a column that differs between two runs', () => {
    const run = (Token, Name = ann.Name) => users({ ...ann, Name, Token });
    expect(diffContents(run("'a'"), run("'b'"), run("'c'"))).toEqual([]);
    for (const lost of ['NULL', "''"])
      expect(diffContents(run("'a'"), run(lost), run("'c'"))).toEqual([
        `Users.Token differs in 1 row: ${lost} in place of a generated value`,
      ]);
    expect(diffContents(run("'a'"), run("'b'", 'NULL'), run("'c'"))).toEqual([
      "Users.Name differs in 1 row: NULL in place of 'Ann'",
    ]);
  });
});
