import { newDatabaseName, PROVIDERS, shopOn } from './support/providers';
import { describeRebase } from './support/rebase-suite';
import { Shop } from './support/shop';

const { PostgreSQL } = PROVIDERS;
describeRebase('PostgreSQL', () => new Shop(shopOn(PostgreSQL, PostgreSQL.connectionTo(newDatabaseName()))));
