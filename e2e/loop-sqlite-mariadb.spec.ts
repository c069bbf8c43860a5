import { databaseLoop } from './support/database-loop';

databaseLoop('SQLite');
databaseLoop('MariaDB');
