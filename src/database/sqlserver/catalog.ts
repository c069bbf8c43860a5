import type { SchemaSubject } from '../../model/database-schema.js';
import { objectsFrom } from '../catalog.js';
import type { Catalog } from '../catalog.js';

const qualified = (id: string): string =>
  `QUOTENAME(OBJECT_SCHEMA_NAME(${id})) + '.' + QUOTENAME(OBJECT_NAME(${id}))`;
const place = (id: string): string => `OBJECT_SCHEMA_NAME(${id}) AS [schema], OBJECT_NAME(${id}) AS [table]`;
const isOwnTable = (id: string): string =>
  `${id} IN (SELECT object_id FROM sys.tables WHERE is_ms_shipped = 0 AND temporal_type <> 1)`;

/** The server makes up a different name each time for a constraint that was given none. */
const constraintName = (definition: string): string =>
  `IIF(k.is_system_named = 1, ${definition}, k.name) AS name`;
const alterTable = (id: string, change: string): string => `'ALTER TABLE ' + ${qualified(id)} + ${change}`;

const indexColumns = (
  included: 0 | 1,
): string => `(SELECT STRING_AGG(QUOTENAME(COL_NAME(c.object_id, c.column_id)) + IIF(c.is_descending_key = 1, ' DESC', ''), ', ')
  WITHIN GROUP (ORDER BY c.key_ordinal, c.index_column_id) FROM sys.index_columns c WHERE c.object_id = i.object_id AND c.index_id = i.index_id AND c.is_included_column = ${included})`;
const keyColumns = (
  side: string,
): string => `(SELECT STRING_AGG(QUOTENAME(COL_NAME(c.${side}_object_id, c.${side}_column_id)), ', ')
  WITHIN GROUP (ORDER BY c.constraint_column_id) FROM sys.foreign_key_columns c WHERE c.constraint_object_id = k.object_id)`;
const action = (column: string): string => `REPLACE(k.${column}, '_', ' ') COLLATE DATABASE_DEFAULT`;

const KEY = `IIF(k.type = 'PK', 'PRIMARY KEY', 'UNIQUE') + IIF(i.type = 1, ' CLUSTERED (', ' NONCLUSTERED (') + ${indexColumns(0)} + ')'`;
const REFERENCE = `'FOREIGN KEY (' + ${keyColumns('parent')} + ') REFERENCES ' + ${qualified('k.referenced_object_id')} + ' (' + ${keyColumns('referenced')}
  + ') ON DELETE ' + ${action('delete_referential_action_desc')} + ' ON UPDATE ' + ${action('update_referential_action_desc')}`;

const TYPE = 'TYPE_NAME(c.user_type_id)';
const SIZE = `CASE WHEN ${TYPE} LIKE '%char' OR ${TYPE} LIKE '%binary' THEN CONCAT('(', IIF(c.max_length = -1, 'max', CONVERT(varchar, c.max_length / IIF(${TYPE} LIKE 'n%', 2, 1))), ')')
  WHEN ${TYPE} IN ('decimal', 'numeric') THEN CONCAT('(', c.precision, ',', c.scale, ')') WHEN ${TYPE} IN ('datetime2', 'datetimeoffset', 'time') THEN CONCAT('(', c.scale, ')') END`;
const COLUMN_TYPE = `COALESCE('AS ' + x.definition + IIF(x.is_persisted = 1, ' PERSISTED', ''), CONCAT(${TYPE}, ${SIZE},
  ' COLLATE ' + NULLIF(c.collation_name, CONVERT(sysname, DATABASEPROPERTYEX(DB_NAME(), 'Collation'))), IIF(c.is_nullable = 1, ' NULL', ' NOT NULL'), IIF(c.is_identity = 1, ' IDENTITY', '')))`;
const COLUMNS = `sys.columns c LEFT JOIN sys.computed_columns x ON x.object_id = c.object_id AND x.column_id = c.column_id`;
const COLUMN = `CONCAT(QUOTENAME(c.name), ' ', ${COLUMN_TYPE}, ' DEFAULT ' + OBJECT_DEFINITION(c.default_object_id))`;
const LITERAL = `CASE WHEN c.is_computed = 1 OR c.generated_always_type <> 0 OR ${TYPE} = 'timestamp' THEN NULL
  WHEN ${TYPE} LIKE '%binary' THEN 'COALESCE(CONVERT(nvarchar(max), ' + QUOTENAME(c.name) + ', 1), ''NULL'')'
  ELSE 'COALESCE(''N'''''' + REPLACE(CONVERT(nvarchar(max), ' + QUOTENAME(c.name) + ', 126), '''''''', '''''''''''') + '''''''', ''NULL'')' END`;

const modules = (
  types: string,
  table = 'NULL',
): string => `SELECT SCHEMA_NAME(o.schema_id) AS [schema], ${table} AS [table], o.name, m.definition AS [create],
  'DROP ' + CASE o.type WHEN 'V' THEN 'VIEW' WHEN 'TR' THEN 'TRIGGER' WHEN 'P' THEN 'PROCEDURE' ELSE 'FUNCTION' END + ' ' + ${qualified('o.object_id')} AS [drop]
  FROM sys.objects o JOIN sys.sql_modules m ON m.object_id = o.object_id WHERE o.is_ms_shipped = 0 AND o.type IN (${types}) ORDER BY o.create_date`;

// The definition comes in brackets, which the statement does not take.
const PREDICATE = `CONCAT('ADD ', d.predicate_type_desc COLLATE DATABASE_DEFAULT, ' PREDICATE ', SUBSTRING(d.predicate_definition, 2, LEN(d.predicate_definition) - 2),
  ' ON ', ${qualified('d.target_object_id')}, ' ' + d.operation_desc COLLATE DATABASE_DEFAULT)`;

/** They need SQL Server 2017 or later. */
export const SQLSERVER_QUERIES: readonly (readonly [SchemaSubject, string])[] = [
  [
    'schema',
    "SELECT name, '' AS definition, 'CREATE SCHEMA ' + QUOTENAME(name) AS [create] FROM sys.schemas WHERE schema_id BETWEEN 5 AND 16383",
  ],
  [
    'type',
    'SELECT SCHEMA_NAME(schema_id) AS [schema], name, CONCAT(TYPE_NAME(system_type_id), max_length) AS definition FROM sys.types WHERE is_user_defined = 1',
  ],
  [
    'sequence',
    `SELECT SCHEMA_NAME(schema_id) AS [schema], name, 'DROP SEQUENCE ' + ${qualified('object_id')} AS [drop],
    CONCAT('CREATE SEQUENCE ', ${qualified('object_id')}, ' AS ', TYPE_NAME(user_type_id), ' START WITH ', CONVERT(varchar(40), start_value), ' INCREMENT BY ', CONVERT(varchar(40), increment)) AS [create] FROM sys.sequences`,
  ],
  ['routine', modules("'P', 'FN', 'IF', 'TF'")],
  [
    'routine',
    "SELECT SCHEMA_NAME(schema_id) AS [schema], name, 'SYNONYM FOR ' + base_object_name AS definition FROM sys.synonyms",
  ],
  [
    'table',
    `SELECT ${place('t.object_id')}, IIF(t.temporal_type = 2, 'TEMPORAL', '') AS definition, 'DROP TABLE ' + ${qualified('t.object_id')} AS [drop],
    'CREATE TABLE ' + ${qualified('t.object_id')} + ' (' + (SELECT STRING_AGG(CONVERT(nvarchar(max), ${COLUMN}), ', ') WITHIN GROUP (ORDER BY c.column_id) FROM ${COLUMNS} WHERE c.object_id = t.object_id) + ')' AS [create]
    FROM sys.tables t WHERE ${isOwnTable('t.object_id')} ORDER BY t.create_date`,
  ],
  [
    'column',
    `SELECT ${place('c.object_id')}, c.name, ${COLUMN_TYPE} AS definition, OBJECT_DEFINITION(c.default_object_id) AS defaultValue,
    ${alterTable('c.object_id', `' ADD ' + ${COLUMN}`)} AS [create], ${LITERAL} AS literal FROM ${COLUMNS} WHERE ${isOwnTable('c.object_id')} ORDER BY c.column_id`,
  ],
  [
    'key',
    `SELECT ${place('k.parent_object_id')}, ${constraintName(KEY)}, ${KEY} AS definition, ${alterTable('k.parent_object_id', `' ADD CONSTRAINT ' + QUOTENAME(k.name) + ' ' + ${KEY}`)} AS [create]
    FROM sys.key_constraints k JOIN sys.indexes i ON i.object_id = k.parent_object_id AND i.index_id = k.unique_index_id WHERE ${isOwnTable('k.parent_object_id')}`,
  ],
  [
    'check-constraint',
    `SELECT ${place('k.parent_object_id')}, ${constraintName('k.definition')}, k.definition,
    ${alterTable('k.parent_object_id', "' ADD CONSTRAINT ' + QUOTENAME(k.name) + ' CHECK ' + k.definition")} AS [create] FROM sys.check_constraints k WHERE ${isOwnTable('k.parent_object_id')}`,
  ],
  [
    'foreign-key',
    `SELECT ${place('k.parent_object_id')}, ${constraintName(REFERENCE)}, ${REFERENCE} AS definition,
    ${alterTable('k.parent_object_id', `' ADD CONSTRAINT ' + QUOTENAME(k.name) + ' ' + ${REFERENCE}`)} AS [create] FROM sys.foreign_keys k WHERE ${isOwnTable('k.parent_object_id')}`,
  ],
  [
    'index',
    `SELECT ${place('i.object_id')}, i.name, 'DROP INDEX ' + QUOTENAME(i.name) + ' ON ' + ${qualified('i.object_id')} AS [drop],
    CONCAT('CREATE ', IIF(i.is_unique = 1, 'UNIQUE ', ''), i.type_desc COLLATE DATABASE_DEFAULT, ' INDEX ', QUOTENAME(i.name), ' ON ', ${qualified('i.object_id')},
      ' (' + ${indexColumns(0)} + ')', ' INCLUDE (' + ${indexColumns(1)} + ')', ' WHERE ' + i.filter_definition) AS [create]
    FROM sys.indexes i WHERE i.type > 0 AND i.is_primary_key = 0 AND i.is_unique_constraint = 0 AND ${isOwnTable('i.object_id')}`,
  ],
  ['view', modules("'V'")],
  ['trigger', modules("'TR'", 'OBJECT_NAME(o.parent_object_id)')],
  [
    'trigger',
    `SELECT t.name, m.definition AS [create], 'DROP TRIGGER ' + QUOTENAME(t.name) + ' ON DATABASE' AS [drop]
    FROM sys.triggers t JOIN sys.sql_modules m ON m.object_id = t.object_id WHERE t.parent_class = 0 AND t.is_ms_shipped = 0`,
  ],
  [
    'type',
    `SELECT 'FULLTEXT CATALOG ' + name AS name, CONCAT('accent sensitive ', is_accent_sensitivity_on) AS definition,
    CONCAT('CREATE FULLTEXT CATALOG ', QUOTENAME(name), ' WITH ACCENT_SENSITIVITY = ', IIF(is_accent_sensitivity_on = 1, 'ON', 'OFF'), IIF(is_default = 1, ' AS DEFAULT', '')) AS [create]
    FROM sys.fulltext_catalogs`,
  ],
  [
    'index',
    `SELECT ${place('f.object_id')}, 'FULLTEXT' AS name, 'DROP FULLTEXT INDEX ON ' + ${qualified('f.object_id')} AS [drop],
    CONCAT('CREATE FULLTEXT INDEX ON ', ${qualified('f.object_id')}, ' (', (SELECT STRING_AGG(CONCAT(QUOTENAME(COL_NAME(c.object_id, c.column_id)),
      ' TYPE COLUMN ' + QUOTENAME(COL_NAME(c.object_id, c.type_column_id)), ' LANGUAGE ', c.language_id), ', ') WITHIN GROUP (ORDER BY c.column_id)
      FROM sys.fulltext_index_columns c WHERE c.object_id = f.object_id), ') KEY INDEX ', QUOTENAME(i.name), ' ON ' + QUOTENAME(k.name)) AS [create]
    FROM sys.fulltext_indexes f JOIN sys.indexes i ON i.object_id = f.object_id AND i.index_id = f.unique_index_id
    LEFT JOIN sys.fulltext_catalogs k ON k.fulltext_catalog_id = f.fulltext_catalog_id`,
  ],
  [
    'policy',
    `SELECT SCHEMA_NAME(p.schema_id) AS [schema], p.name, 'DROP SECURITY POLICY ' + ${qualified('p.object_id')} AS [drop],
    CONCAT('CREATE SECURITY POLICY ', ${qualified('p.object_id')}, ' ', (SELECT STRING_AGG(CONVERT(nvarchar(max), ${PREDICATE}), ', ')
      WITHIN GROUP (ORDER BY d.security_predicate_id) FROM sys.security_predicates d WHERE d.object_id = p.object_id),
      ' WITH (STATE = ', IIF(p.is_enabled = 1, 'ON', 'OFF'), ', SCHEMABINDING = ', IIF(p.is_schema_bound = 1, 'ON', 'OFF'), ')') AS [create]
    FROM sys.security_policies p`,
  ],
  [
    'policy',
    `SELECT ${place('k.parent_object_id')}, 'DISABLED ' + k.name AS name, 'DISABLED' AS definition FROM (
      SELECT parent_object_id, name FROM sys.foreign_keys WHERE is_disabled = 1 UNION ALL SELECT parent_object_id, name FROM sys.check_constraints WHERE is_disabled = 1
      UNION ALL SELECT parent_id, name FROM sys.triggers WHERE is_disabled = 1 AND parent_class = 1 UNION ALL SELECT object_id, name FROM sys.indexes WHERE is_disabled = 1) k`,
  ],
];

export const sqlServerCatalog: Catalog = (select) => objectsFrom(select, SQLSERVER_QUERIES);

const SECURABLE = `CASE p.class WHEN 1 THEN CONCAT(' ON ', ${qualified('p.major_id')}, ' (' + QUOTENAME(COL_NAME(p.major_id, p.minor_id)) + ')')
  WHEN 3 THEN ' ON SCHEMA::' + QUOTENAME(SCHEMA_NAME(p.major_id)) ELSE '' END`;
const PERMISSION = `CONCAT(IIF(p.state = 'D', 'DENY ', 'GRANT '), p.permission_name COLLATE DATABASE_DEFAULT, ${SECURABLE},
  ' TO ', QUOTENAME(USER_NAME(p.grantee_principal_id)), IIF(p.state = 'W', ' WITH GRANT OPTION', ''))`;

/** Roles, their members and permissions. These differ between servers by design. */
export const SQLSERVER_GRANTS: typeof SQLSERVER_QUERIES = [
  [
    'policy',
    "SELECT 'ROLE ' + name AS name, 'CREATE ROLE ' + QUOTENAME(name) AS [create] FROM sys.database_principals WHERE type = 'R' AND is_fixed_role = 0 AND principal_id > 0",
  ],
  [
    'policy',
    `SELECT CONCAT(USER_NAME(member_principal_id), ' in ', USER_NAME(role_principal_id)) AS name,
    CONCAT('ALTER ROLE ', QUOTENAME(USER_NAME(role_principal_id)), ' ADD MEMBER ', QUOTENAME(USER_NAME(member_principal_id))) AS [create]
    FROM sys.database_role_members WHERE member_principal_id > 4`,
  ],
  [
    'policy',
    `SELECT ${PERMISSION} AS name, ${PERMISSION} AS [create] FROM sys.database_permissions p
    WHERE p.class IN (0, 1, 3) AND p.major_id >= 0 AND p.type <> 'CO' AND (p.class > 0 OR p.grantee_principal_id > 4)`,
  ],
];

export const sqlServerGrants: Catalog = (select) => objectsFrom(select, SQLSERVER_GRANTS);
