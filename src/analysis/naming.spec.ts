import fc from 'fast-check';
import { classNameOf, formatName, isMeaningless, parseName, pascalCase, suggestDescription } from './naming';

const PATTERN = '{context}_v{version}_{sequence}_{Description}';
const PARTS = {
  context: 'core',
  version: '1.9.0',
  sequence: '001',
  description: 'AddUserRoles',
  branchtype: 'feature',
  branch: 'a/b c',
};

it('fills the pattern', () => {
  expect(formatName(PATTERN, PARTS)).toBe('core_v1.9.0_001_AddUserRoles');
  expect(formatName('{branchType}_{branch}_{description}', PARTS)).toBe('feature_a-b-c_AddUserRoles');
  expect(() => formatName('{contxt}', PARTS)).toThrow('Did you mean context?');
});

it('reads back every name that it writes', () => {
  const version = fc.array(fc.nat(30), { minLength: 2, maxLength: 4 }).map((numbers) => numbers.join('.'));
  const property = fc.property(
    version,
    fc.nat(2000),
    fc.string({ unit: 'grapheme' }),
    (v, sequence, text) => {
      const parts = { version: v, sequence: String(sequence), description: `A${pascalCase(text)}` };
      expect(parseName(PATTERN, formatName(PATTERN, { ...PARTS, ...parts }), 'core')).toEqual(parts);
    },
  );
  fc.assert(property, { seed: 1 });
  expect(parseName(PATTERN, 'core_v1.9.0_001_Add', 'extensions')).toBeNull();
});

it('makes PascalCase and class names', () => {
  expect(["add user's e-mail", 'addURL_field', 'größe ändern'].map(pascalCase)).toEqual([
    'AddUsersEMail',
    'AddURLField',
    'GrößeÄndern',
  ]);
  expect(['core_v1.10.0_A', 'core_v11.0.0_A', '1-a'].map(classNameOf)).toEqual([
    'core_v1100_A',
    'core_v1100_A',
    '_1a',
  ]);
});

it('knows an empty name from a short one', () => {
  expect(
    ['Fix', 'Update', 'Migration1', 'NewMigration2', 'fix_db', 'V2'].filter((name) => !isMeaningless(name)),
  ).toEqual([]);
  expect(['Initial', 'FixUserEmail', 'UpdateTax', '用户'].filter(isMeaningless)).toEqual([]);
});

it.each([
  [
    [
      { kind: 'add-column', table: 'Users', name: 'Email' },
      { kind: 'add-index', table: 'Users', name: 'IX' },
    ],
    'AddEmailToUsers',
  ],
  [
    [
      { kind: 'drop-column', table: 'users', name: 'old_code' },
      { kind: 'add-table', table: 'Roles' },
    ],
    'AddRolesAndRemoveOldCodeFromUsers',
  ],
  [[{ kind: 'rename-column', table: 'Users', name: 'Name', newName: 'Title' }], 'RenameUsersNameToTitle'],
  [[{ kind: 'add-foreign-key', table: 'Orders', name: 'FK' }], 'AddOrdersForeignKey'],
  [[], ''],
])('describes %j', (changes, description) => {
  expect(suggestDescription(changes)).toBe(description);
});
