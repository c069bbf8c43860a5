import fc from 'fast-check';
import { formatConnectionString, parseConnectionString } from '../base/connection-string';
import { withoutSecrets } from '../base/secrets';
import { likeness, ownConnection, withSecretsOf } from './same-connection';

const answer = (connection, providerName = 'Npgsql', address = null) =>
  ({ connection, providerName, address }) as never;
const word = fc.stringMatching(/^[a-z][a-z0-9]{0,8}$/);

it('knows a connection in any spelling, and puts its password back', () => {
  const password = fc.string({ minLength: 1 }).map((text) => `#${text}#`);
  fc.assert(
    fc.property(word, word, password, fc.boolean(), (host, name, secret, isAlias) => {
      const [server, database, pwd] = isAlias ? ['Server', 'DB', 'PWD'] : ['HOST', 'Database', 'Password'];
      const setting = formatConnectionString([
        { key: pwd, value: secret },
        { key: database, value: name },
        { key: server, value: host },
      ]);
      const own = `Host=${host};Database=${name};Application Name=app`;
      expect(likeness(setting, answer(own), '')).toBe(2);
      expect(likeness(setting, answer(own.replace(';App', '_;App')), '')).toBe(0);
      expect(withoutSecrets(setting)).not.toContain('#');
      expect(parseConnectionString(withSecretsOf(own, setting)).at(-1).value).toBe(secret);
    }),
    { seed: 11 },
  );
});

it.each([
  ['Database=none;Allow User Variables=True', 'Pomelo.MySql', false],
  ['Database=shop;User Id=me', 'Pomelo.MySql', true],
  ['Database=none', 'Npgsql', false],
  ['Server=.;Integrated Security=true', 'SqlServer', true],
  ['Data Source=:memory:', 'Sqlite', false],
  ['Alias=shop', 'Oracle', true],
])('tells whether %s is a connection or a placeholder', (connection, provider, isReal) => {
  expect(ownConnection(answer(connection, provider))).toBe(isReal ? connection : null);
});

it('tells two schemas of one database apart, and knows an address with no port', () => {
  expect(likeness('Host=h;Database=d;Search Path=b', answer('Host=h;Database=d;Search Path=a'), '')).toBe(1);
  const address = { dataSource: 'h', databaseName: 'd' };
  expect(
    ['d', 'e'].map((name) =>
      likeness(`Server=h;Port=3307;Database=${name}`, answer(null, 'Pomelo.MySql', address), ''),
    ),
  ).toEqual([2, 0]);
});
