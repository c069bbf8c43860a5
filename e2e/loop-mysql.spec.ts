import { databaseLoop } from './support/database-loop';

databaseLoop('MySQL');
