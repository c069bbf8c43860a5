// What people do to a migration. Each may change the model, and gives the edit of what EF Core then writes.
const { isText } = require('./draft.cjs');

const literal = (text) => JSON.stringify(text);
const sql = (text) => `migrationBuilder.Sql(${literal(text)});`;
const log = (text) => sql(`INSERT INTO "Log" ("Text") VALUES ('${text}')`);
const withArgument = (argument) => (statement) =>
  statement.replace(/\)(?=;$|\n\s*\.)/, `,\n    ${argument})`);
const stamp = ({ table, name }, mark) => `UPDATE "${table}" SET "${name}" = '${mark} ' || "Id" || "${name}"`;

/** Notes what the edit is about. */
function about(draft, place) {
  draft.hot.push(place);
  return place;
}

/** A new name and a new length, for which EF Core drops the column and adds another. */
function renaming(draft, column) {
  const { table, name, spec } = column;
  const { name: newName } = about(draft, draft.renameColumn(column));
  const oldLength = spec.length;
  spec.length = (oldLength ?? 100) + 10;
  draft.renamed.add(spec);
  const typeOf = (length) =>
    draft.provider === 'SQLite' ? 'TEXT' : length ? `character varying(${length})` : 'text';
  const steps = (from, to, was, length) => [
    `migrationBuilder.RenameColumn(name: "${from}", table: "${table}", newName: "${to}");`,
    `migrationBuilder.AlterColumn<string>(name: "${to}", table: "${table}", type: "${typeOf(length)}", maxLength: ${length ?? null}, nullable: ${!spec.required}, oldClrType: typeof(string), oldType: "${typeOf(was)}", oldMaxLength: ${was ?? null}, oldNullable: ${!spec.required});`,
  ];
  return (migration) => {
    for (const [side, from, to, was, length] of [
      ['up', name, newName, oldLength, spec.length],
      ['down', newName, name, spec.length, oldLength],
    ]) {
      migration.take(side, 'DropColumn', from, table);
      migration.replace(side, ['AddColumn', to, table], () => steps(from, to, was, length));
    }
  };
}

/** Statements for the end of Up(), and the start of Down(). */
const appending =
  (up, down = []) =>
  (migration) => {
    migration.up.push(...up);
    migration.down.unshift(...down);
  };

const CHANGED = {
  renameColumn: (draft) => renaming(draft, draft.column(isText)),
  renameTable(draft) {
    const old = draft.looseTable();
    const { table } = about(draft, { table: draft.addTable(draft.model[old]) });
    delete draft.model[old];
    return (migration) => {
      for (const [side, from, to] of [
        ['up', old, table],
        ['down', table, old],
      ]) {
        migration.take(side, 'DropTable', from);
        const drops = Object.entries(draft.model[table])
          .filter(([, { index, references }]) => index || references)
          .map(([name]) => `migrationBuilder.DropIndex(name: "IX_${from}_${name}", table: "${from}");`);
        migration.replace(side, ['CreateTable', to], () => [
          ...drops,
          `migrationBuilder.RenameTable(name: "${from}", newName: "${to}");`,
        ]);
      }
    };
  },
  defaultValue(draft) {
    const number = draft.random.chance(0.3);
    const { table, name } = about(draft, draft.addColumn({ required: true, number }));
    const value = number
      ? 'defaultValue: 42'
      : draft.random.pick(['defaultValue: "active"', `defaultValueSql: "lower('NEW')"`]);
    return (migration) =>
      migration.replace('up', ['AddColumn', name, table], (statement) =>
        statement.replace(/defaultValue: (""|0)/, value),
      );
  },
  defaultForNulls(draft) {
    const { table, name, spec } = about(
      draft,
      draft.column((each) => isText(each) && !each.required && !draft.settled.has(each)),
    );
    draft.settled.add(Object.assign(spec, { required: true }));
    return (migration) =>
      migration.replace('up', ['AlterColumn', name, table], (statement) =>
        statement.replace('defaultValue: ""', 'defaultValue: "unknown"'),
      );
  },
  insideCreateTable(draft) {
    const owner = { references: draft.table(), required: true };
    const { table } = about(draft, { table: draft.addTable({ Stars: { number: true }, OwnerId: owner }) });
    const check = `table.CheckConstraint("CK_${table}", ${literal('"Id" > 0')});`;
    return (migration) =>
      migration.replace('up', ['CreateTable', table], (statement) =>
        statement
          .replace('ReferentialAction.Cascade', 'ReferentialAction.Restrict')
          .replace(/table\.PrimaryKey.*/, `$&\n        ${check}`),
      );
  },
  onDelete(draft) {
    const { table, name } = about(draft, draft.addColumn({ references: draft.table() }));
    return (migration) =>
      migration.replace(
        'up',
        ['AddForeignKey', name, table],
        withArgument('onDelete: ReferentialAction.SetNull'),
      );
  },
  indexArgument(draft) {
    const { table, name } = about(draft, draft.addColumn({ index: true }));
    const argument = draft.random.pick([
      'unique: true',
      `filter: ${literal('"Id" > 0')}`,
      'descending: new[] { true }',
    ]);
    return (migration) => migration.replace('up', ['CreateIndex', name, table], withArgument(argument));
  },
  backfill(draft) {
    const { table, name } = about(draft, draft.addColumn({ required: true }));
    return (migration) =>
      migration.replace('up', ['AddColumn', name, table], (statement) => {
        const nullable = statement.replace(/nullable: false,\s+defaultValue: ""/, 'nullable: true');
        return [
          nullable,
          sql(`UPDATE "${table}" SET "${name}" = 'slug-' || "Id" WHERE "${name}" IS NULL`),
          nullable
            .replace('AddColumn', 'AlterColumn')
            .replace('nullable: true', 'nullable: false,\n    oldNullable: true'),
        ];
      });
  },
};

const REMOVED = {
  emptiedUp(draft) {
    const { table } = about(draft, { table: draft.addTable({ Name: {} }) });
    return (migration) => {
      migration.outside.push(
        migration.sql.find((statement) => statement.startsWith(`CREATE TABLE "${table}"`)),
        `INSERT INTO "${table}" ("Name") VALUES ('adopted'), (NULL)`,
      );
      migration.take('up', 'CreateTable', table);
      migration.take('down', 'DropTable', table);
    };
  },
  keptTable(draft) {
    const table = draft.looseTable();
    const indexed = Object.entries(draft.model[table]).filter(
      ([, { index, references }]) => index || references,
    );
    delete draft.model[table];
    return (migration) => {
      migration.take('up', 'DropTable', table);
      migration.take('down', 'CreateTable', table);
      for (const [name] of indexed) migration.take('down', 'CreateIndex', name, table);
    };
  },
  keptColumn(draft) {
    const { table, name } = about(
      draft,
      draft.column(({ required, index, references }) => !required && !index && !references),
    );
    delete draft.model[table][name];
    return (migration) => {
      migration.take('up', 'DropColumn', name, table);
      migration.take('down', 'AddColumn', name, table);
    };
  },
  noIndex(draft) {
    const { table, name } = about(draft, draft.addColumn({ index: true }));
    return (migration) => {
      migration.take('up', 'CreateIndex', name, table);
      migration.take('down', 'DropIndex', `IX_${table}_${name}`);
    };
  },
};

const REORDERED = {
  copyBeforeDrop(draft) {
    const old = draft.column((spec) => isText(spec) && !spec.index);
    const { table, name } = about(draft, draft.addColumn({ number: true }, old.table));
    delete draft.model[table][old.name];
    return (migration) => {
      const drop = migration.take('up', 'DropColumn', old.name, table);
      const copy = sql(`UPDATE "${table}" SET "${name}" = length("${old.name}") * "Id"`);
      migration.replace('up', ['AddColumn', name, table], (add) => [add, copy, drop]);
    };
  },
  moveToNewTable(draft) {
    const old = draft.column((spec) => isText(spec) && !spec.index);
    const { table } = about(draft, { table: draft.addTable({ Value: {} }) });
    delete draft.model[old.table][old.name];
    const copy = sql(
      `INSERT INTO "${table}" ("Value") SELECT "${old.name}" FROM "${old.table}" ORDER BY "Id"`,
    );
    return (migration) => migration.up.push(copy, migration.take('up', 'DropColumn', old.name, old.table));
  },
  sqlFirst(draft) {
    const { table, name, spec } = about(
      draft,
      draft.column((each) => isText(each) && !each.required && !draft.settled.has(each)),
    );
    draft.settled.add(Object.assign(spec, { required: true }));
    return (migration) =>
      migration.up.unshift(sql(`UPDATE "${table}" SET "${name}" = 'none ' || "Id" WHERE "${name}" IS NULL`));
  },
};

const ADDED = {
  updateRows: (draft) => appending([sql(stamp(about(draft, draft.column(isText)), 'fixed'))]),
  fillNewColumn(draft) {
    const old = draft.column(isText);
    const { table, name } = about(draft, draft.addColumn({}, old.table));
    return appending([sql(`UPDATE "${table}" SET "${name}" = upper("${old.name}")`)]);
  },
  deleteRows: (draft) =>
    appending([sql(`DELETE FROM "${about(draft, { table: draft.looseTable() }).table}" WHERE "Id" = 2`)]),
  dataOperations(draft) {
    const { table, name } = about(draft, draft.column(isText));
    const id = Number(draft.newName('10'));
    return appending(
      [
        `migrationBuilder.UpdateData(table: "${table}", keyColumn: "Id", keyValue: 1, column: "${name}", value: "by hand");`,
        `migrationBuilder.InsertData(table: "Log", columns: new[] { "Id", "Text" }, values: new object[] { ${id}, "inserted" });`,
      ],
      [`migrationBuilder.DeleteData(table: "Log", keyColumn: "Id", keyValue: ${id});`],
    );
  },
  extraIndex(draft) {
    const { table, name } = about(draft, draft.column());
    const index = draft.newName('ByHand');
    return appending(
      [
        draft.random.pick([
          `migrationBuilder.CreateIndex(name: "${index}", table: "${table}", columns: new[] { "${name}", "Id" });`,
          sql(`CREATE INDEX "${index}" ON "${table}" ("${name}") WHERE "Id" > 1`),
        ]),
      ],
      [sql(`DROP INDEX IF EXISTS "${index}"`)],
    );
  },
  extraTable(draft) {
    const table = draft.newName('Archive');
    const { table: from, name } = about(draft, draft.column(isText));
    return appending(
      [
        `migrationBuilder.CreateTable(name: "${table}", columns: table => new { Id = table.Column<int>(), Was = table.Column<string>(nullable: true) });`,
        sql(`INSERT INTO "${table}" SELECT "Id", "${name}" FROM "${from}"`),
      ],
      [`migrationBuilder.DropTable(name: "${table}");`],
    );
  },
  view(draft) {
    const [view, { table }] = [draft.newName('View'), about(draft, { table: draft.table() })];
    const create = `migrationBuilder.Sql("""\n    CREATE VIEW "${view}" AS\n    SELECT "Id" FROM "${table}";\n    """);`;
    return appending([create], [sql(`DROP VIEW "${view}"`)]);
  },
  trigger(draft) {
    const [name, { table }] = [draft.newName('Trigger'), about(draft, { table: draft.table() })];
    const [head, body] = [
      `CREATE TRIGGER "${name}" AFTER DELETE ON "${table}" FOR EACH ROW`,
      `INSERT INTO "Log" ("Text") VALUES ('deleted');`,
    ];
    return draft.provider === 'SQLite'
      ? appending([sql(`${head} BEGIN ${body} END`)], [sql(`DROP TRIGGER IF EXISTS "${name}"`)])
      : appending(
          [
            sql(
              `CREATE FUNCTION "${name}"() RETURNS trigger AS $$ BEGIN ${body} RETURN OLD; END $$ LANGUAGE plpgsql`,
            ),
            sql(`${head} EXECUTE FUNCTION "${name}"()`),
          ],
          [sql(`DROP FUNCTION "${name}" CASCADE`)],
        );
  },
  inDown: (draft) => appending([], [log(draft.newName('down '))]),
};

const CODE = {
  loop(draft) {
    const { table, name } = about(draft, draft.column(isText));
    const update = literal(`UPDATE "${table}" SET "${name}" = "${name}" || '+{id}' WHERE "Id" >= {id}`);
    return appending([`foreach (var id in new[] { 1, 3 })\n{\n    migrationBuilder.Sql($${update});\n}`]);
  },
  loopOfOperations(draft) {
    const first = about(draft, draft.addColumn({ required: true }));
    const { table, name } = draft.addColumn({ required: true }, first.table);
    return (migration) => {
      migration.take('up', 'AddColumn', first.name, table);
      migration.replace('up', ['AddColumn', name, table], (add) => {
        const body = add
          .replace(`"${name}"`, 'name')
          .replace('defaultValue: ""', 'defaultValue: "no " + name')
          .replaceAll('\n', '\n    ');
        return `foreach (var name in new[] { "${first.name}", "${name}" })\n{\n    ${body}\n}`;
      });
    };
  },
  /** Every migration calls its helper the same. */
  helper(draft) {
    const update = stamp(about(draft, draft.column(isText)), draft.newName('helped'));
    return (migration) => {
      const method = `Repair${migration.members.length || ''}`;
      migration.members.push(
        `private static void ${method}(MigrationBuilder builder) => builder.Sql(${literal(update)});`,
      );
      migration.up.push(`${method}(migrationBuilder);`);
    };
  },
  constantInPart(draft) {
    const [name, update] = [draft.newName('Fix'), stamp(about(draft, draft.column(isText)), 'constant')];
    return (migration) => {
      migration.addPart(name, [`private const string ${name} = ${literal(update)};`]);
      migration.up.push(`migrationBuilder.Sql(${name});`);
    };
  },
  byProvider(draft) {
    const [update, mark] = [
      stamp(about(draft, draft.column(isText)), 'here'),
      draft.newName('OnlyOnSqlServer'),
    ];
    return (migration) => {
      migration.marks.push(mark);
      migration.up.push(
        `if (ActiveProvider == "Microsoft.EntityFrameworkCore.SqlServer")\n{\n    ${sql(`EXEC ${mark}`)}\n}\nelse\n{\n    ${sql(update)}\n}`,
      );
    };
  },
};

const HAND_EDITS = { ...CHANGED, ...REMOVED, ...REORDERED, ...ADDED, ...CODE };

/** Ways to lay a finished migration out, none of which changes what it does. */
const LAYOUTS = {
  comment(migration, draft) {
    migration.marks.push(draft.newName('Agreed with the DBA in ticket '));
    migration.up.unshift(`// ${migration.marks.at(-1)}`);
  },
  stepsInPart(migration) {
    const body = migration.up.join('\n\n').replace(/^(?=.)/gm, '    ');
    migration.addPart('Steps', [`private void Steps(MigrationBuilder migrationBuilder)\n{\n${body}\n}`]);
    migration.up = ['Steps(migrationBuilder);'];
  },
  savedOnWindows(migration) {
    migration.isSavedOnWindows = true;
  },
};

module.exports = { HAND_EDITS, LAYOUTS, renaming, sql };
