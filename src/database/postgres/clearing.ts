/** How to empty a database without dropping it, so that its owner, grants, settings and locale stay. */
import type { Client } from 'pg';
import { EfcoreError } from '../../base/errors.js';
import { listOf } from '../../base/text.js';
import { quoteName, quoteText } from '../../sql/quoting.js';

export interface Thing {
  readonly catalog: string;
  readonly id: number;
  /** As `pg_identify_object` gives these three. */
  readonly type: string;
  readonly identity: string;
  readonly schema: string | null;
  readonly name: string;
  readonly owner: string;
  /** The user can drop it, and could make it again. */
  readonly isOurs: boolean;
  /** The extension that it is a part of. */
  readonly extension: number | null;
  /** The schemas and extensions that it needs. */
  readonly needs: readonly number[];
}

/** In the order of dropping: a catalog, its columns for name, schema and owner, and a condition. 10 is the first superuser. */
const CATALOGS = [
  ['pg_event_trigger', 'evtname', '0', 'evtowner'],
  ['pg_publication', 'pubname', '0', 'pubowner'],
  ['pg_class', 'relname', 'relnamespace', 'relowner', "relkind IN ('r', 'p', 'v', 'm', 'f')"],
  ['pg_class', 'relname', 'relnamespace', 'relowner', "relkind = 'S'"],
  ['pg_type', 'typname', 'typnamespace', 'typowner'],
  ['pg_proc', 'proname', 'pronamespace', 'proowner'],
  ['pg_operator', 'oprname', 'oprnamespace', 'oprowner'],
  ['pg_opfamily', 'opfname', 'opfnamespace', 'opfowner'],
  ['pg_collation', 'collname', 'collnamespace', 'collowner'],
  ['pg_conversion', 'conname', 'connamespace', 'conowner'],
  ['pg_ts_config', 'cfgname', 'cfgnamespace', 'cfgowner'],
  ['pg_ts_dict', 'dictname', 'dictnamespace', 'dictowner'],
  ['pg_ts_parser', 'prsname', 'prsnamespace', '10'],
  ['pg_ts_template', 'tmplname', 'tmplnamespace', '10'],
  ['pg_cast', "''", '0', '10', "current_setting('is_superuser') = 'on'"],
  ['pg_foreign_server', 'srvname', '0', 'srvowner'],
  ['pg_foreign_data_wrapper', 'fdwname', '0', 'fdwowner'],
  ['pg_language', 'lanname', '0', 'lanowner'],
  ['pg_am', 'amname', '0', '10'],
  ['pg_extension', 'extname', '0', 'extowner'],
  ['pg_namespace', 'nspname', '0', 'nspowner', "nspname !~ '^pg_'"],
] as const;

const ALL = CATALOGS.map(
  ([catalog, name, schema, owner, condition = 'true'], rank) =>
    `SELECT ${rank} AS rank, tableoid, oid, ${name}::text AS name, ${schema}::oid AS schema, ${owner}::oid AS owner
     FROM ${catalog} WHERE (oid >= 16384${catalog === 'pg_namespace' ? " OR nspname = 'public'" : ''}) AND ${condition}`,
).join(' UNION ALL ');

const THINGS = `
  SELECT t.tableoid::regclass::text AS catalog, t.oid AS id, i.type, i.identity, n.nspname AS schema, t.name,
    pg_get_userbyid(t.owner) AS owner, d.extension, d.needs,
    pg_has_role(t.owner, 'USAGE')
    AND (i.type NOT IN ('schema', 'extension', 'publication') OR has_database_privilege(current_database(), 'CREATE'))
    AND (i.type <> 'extension' OR current_setting('is_superuser') = 'on' OR EXISTS (
      SELECT FROM pg_available_extension_versions v
      WHERE v.name = t.name AND v.installed AND (NOT v.superuser OR to_jsonb(v) ->> 'trusted' = 'true'))) AS "isOurs"
  FROM (${ALL}) t LEFT JOIN pg_namespace n ON n.oid = t.schema, pg_identify_object(t.tableoid, t.oid, 0) i,
    LATERAL (SELECT bool_or(deptype = 'i') AS internal, max(refobjid) FILTER (WHERE deptype = 'e') AS extension,
        coalesce(array_agg(refobjid) FILTER (WHERE refclassid IN ('pg_namespace'::regclass, 'pg_extension'::regclass)), '{}') AS needs
      FROM pg_depend WHERE classid = t.tableoid AND objid = t.oid AND objsubid = 0) d
  WHERE d.internal IS NOT TRUE AND coalesce(n.nspname, '') !~ '^pg_(toast_)?temp'
  ORDER BY t.rank, t.oid DESC`;

/** They would be given to each table that a restore creates, also to one from which they had been taken. */
const DEFAULT_PRIVILEGES = `
  SELECT DISTINCT format('ALTER DEFAULT PRIVILEGES FOR ROLE %s %s REVOKE ALL ON %s FROM %s', defaclrole::regrole,
    CASE WHEN defaclnamespace <> 0 THEN 'IN SCHEMA ' || defaclnamespace::regnamespace END,
    CASE defaclobjtype WHEN 'r' THEN 'TABLES' WHEN 'S' THEN 'SEQUENCES' WHEN 'f' THEN 'FUNCTIONS'
      WHEN 'T' THEN 'TYPES' WHEN 'n' THEN 'SCHEMAS' ELSE 'LARGE OBJECTS' END,
    CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END) AS sql
  FROM pg_default_acl, aclexplode(defaclacl)
  WHERE pg_has_role(defaclrole, 'USAGE') AND grantee <> defaclrole AND (grantee <> 0 OR defaclnamespace <> 0 OR defaclobjtype IN ('r', 'S', 'n'))`;

const KEYWORDS: Readonly<Record<string, string>> = { 'foreign-data wrapper': 'foreign data wrapper' };

export interface Clearing {
  /** For one transaction. It fails rather than take along anything that is `kept`. */
  readonly sql: string;
  /** To run before it, where the default privileges will be restored. */
  readonly revokeDefaults: string;
  /** What the user could not make again, with the parts of such extensions, and the schemas that hold any of it. */
  readonly kept: readonly Thing[];
  /** The roles that the user can act as. */
  readonly roles: readonly string[];
}

function keptOf(things: readonly Thing[]): Thing[] {
  const byId = new Map(
    things.filter(({ type }) => /^(schema|extension)$/.test(type)).map((one) => [one.id, one]),
  );
  const kept = new Set(
    things.filter(
      ({ isOurs, extension, type, name }) =>
        extension === null && (!isOurs || (type === 'schema' && name === 'public')),
    ),
  );
  for (const { id, type, needs } of kept) {
    for (const needed of needs.flatMap((other) => byId.get(other) ?? [])) kept.add(needed);
    for (const part of type === 'extension' ? things : []) if (part.extension === id) kept.add(part);
  }
  return [...kept];
}

function guardOf({ catalog, id, type, identity, owner }: Thing): string {
  const why = `${type} ${identity} belongs to ${owner}, and needs something that would be replaced`;
  return `IF NOT EXISTS (SELECT FROM ${catalog} WHERE oid = ${id}) THEN RAISE insufficient_privilege USING MESSAGE = ${quoteText(why)}; END IF;`;
}

export const OTHER_ROLE =
  'Give a --connection that signs in as a superuser, or as a member of the role that owns it.';

/** Where every name is written with its schema, and every literal as `quoteText` does it. */
export const PLAIN_SESSION =
  "SET search_path = ''; SET standard_conforming_strings = on; SET statement_timeout = 0;";

export async function clearingOf(client: Client): Promise<Clearing> {
  await client.query(`${PLAIN_SESSION} SET jit = off`);
  const { rows: things } = await client.query<Thing>(THINGS);
  const kept = keptOf(things);
  const tables = kept.filter(({ type, extension }) => type === 'table' && extension === null);
  if (tables.length > 0) {
    const names = listOf(tables.slice(0, 5).map(({ identity, owner }) => `${identity} (owned by ${owner})`));
    throw new EfcoreError('refused', `This user cannot replace ${names}.`, OTHER_ROLE, 1);
  }
  const stays = new Set(kept);
  const drops = things
    .filter((thing) => thing.extension === null && !stays.has(thing))
    .map(
      ({ type, identity, name }) =>
        `DROP ${KEYWORDS[type] ?? type} IF EXISTS ${type === 'extension' ? quoteName(name) : identity} CASCADE;`,
    );
  const guards = kept.filter(({ extension }) => extension === null).map(guardOf);
  const texts = async (sql: string): Promise<string[]> =>
    (await client.query<[string]>({ text: sql, rowMode: 'array' })).rows.map(([text]) => text);
  return {
    sql: [
      ...drops,
      "SELECT lo_unlink(oid) FROM pg_largeobject_metadata WHERE pg_has_role(lomowner, 'USAGE');",
      `DO ${quoteText(`BEGIN ${guards.join('\n')} END`)};`,
    ].join('\n'),
    revokeDefaults: (await texts(DEFAULT_PRIVILEGES)).map((sql) => `${sql};`).join('\n'),
    kept,
    roles: await texts("SELECT rolname FROM pg_roles WHERE pg_has_role(oid, 'USAGE')"),
  };
}
