/** All the T-SQL that the SQL Server driver sends, apart from the driver so that a parser can check it. */
import type { TableName } from '../../sql/names.js';
import { quoteName, quoteText } from '../../sql/quoting.js';

const name = (part: string): string => quoteName(part, '[', ']');
const text = (value: string): string => `N${quoteText(value)}`;

export function findDatabase(database: string): string {
  return `SELECT 1 AS found FROM sys.databases WHERE name = ${text(database)};`;
}

export function create(database: string): string {
  return `CREATE DATABASE ${name(database)};`;
}

export function selectHistory(table: TableName): string {
  const qualified = [table.schema ?? [], table.name].flat().map(name).join('.');
  return `SET LOCK_TIMEOUT 5000; IF OBJECT_ID(${text(qualified)}, N'U') IS NOT NULL SELECT * FROM ${qualified};`;
}

/** With XACT_ABORT, any error rolls the transaction back. */
export const BEGIN = 'SET XACT_ABORT ON; BEGIN TRANSACTION;';
export const COMMIT = 'COMMIT TRANSACTION;';
