import { databaseLoop } from './support/database-loop';

databaseLoop('PostgreSQL');
databaseLoop('SQL Server');
