import { reachBeyond } from './beyond';

it.each([
  ['PostgreSQL', 'create role reader nologin', 'create role'],
  ['PostgreSQL', "DO $$ BEGIN EXECUTE 'DROP USER x'; END $$", 'DROP USER'],
  ['PostgreSQL', 'REVOKE reader FROM app', 'REVOKE'],
  ['PostgreSQL', 'ALTER DATABASE "shop" SET timezone = \'UTC\'', 'DATABASE "shop"'],
  ['PostgreSQL', "SELECT 1; COPY t TO '/x'", 'COPY'],
  ['MySql', 'UPDATE `shop`.`Users` SET Name = 1', '`shop`.'],
  ['MySql', 'GRANT SELECT ON *.* TO x', 'GRANT'],
  ['SqlServer', 'DELETE FROM [shop].dbo.Users', '[shop].dbo.'],
  ['Sqlite', "ATTACH 'other.db' AS other", 'ATTACH'],
  ['PostgreSQL', 'GRANT SELECT ON shop."Users" TO reader', null],
  ['PostgreSQL', "INSERT INTO notes VALUES ('create role x') -- drop database", null],
  ['PostgreSQL', 'ALTER TABLE t\nATTACH PARTITION p DEFAULT', null],
  ['MySql', "ALTER DATABASE CHARACTER SET utf8mb4; UPDATE workshop.t SET mail = 'a@shop.example'", null],
])('%s: %s', (provider: never, sql, words) => {
  expect(reachBeyond(sql, provider, 'shop')).toBe(words);
});
