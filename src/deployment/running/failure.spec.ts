import { dialectOf } from '../../sql/providers';
import { explainRefusal } from './failure';

it.each([
  "CREATE ROLE app PASSWORD 'hunter2'",
  'CREATE ROLE app PASSWORD $$hunter2$$',
  "CREATE SUBSCRIPTION s CONNECTION 'host=db password=hunter2' PUBLICATION p",
  "CREATE CREDENTIAL c WITH IDENTITY = 'me', SECRET = 'hunter2'",
])('quotes a refused statement without its password: %s', (sql) => {
  const refusal = { messages: ['permission denied'], codes: [], isLate: false, isConnected: true };
  const stumble = { context: 'Shop', refusal, where: 'statement 1', sql, tries: 1, unsafe: null };
  const { message } = explainRefusal(stumble, dialectOf('PostgreSQL').live, {
    commandTimeout: null,
    lockTimeout: 3,
    retries: 0,
  });
  expect(message).toContain(sql.slice(0, 15));
  expect(message).not.toContain('hunter2');
});
