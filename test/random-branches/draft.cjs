// The model of a branch as it is being drawn.
const START = {
  Log: { Text: {} },
  Users: {
    Name: { length: 80 },
    Email: { required: true, index: true },
    Fax: {},
    Age: { number: true },
    Old: {},
  },
  Orders: {
    Note: {},
    State: { required: true, length: 60 },
    Total: { number: true, required: true },
    UserId: { references: 'Users' },
    Old: {},
  },
  Products: {
    Title: { required: true },
    Colour: { length: 50, index: true },
    Stock: { number: true },
    Old: {},
  },
  Notes: { Body: {}, Author: { length: 70 }, Old: {} },
};

const WORDS = ['Slug', 'Label', 'Status', 'Code', 'Kind', 'Rank', 'Region', 'Phone', 'Tag', 'Memo'];

const isText = ({ number, references }) => !number && !references;

class Draft {
  model = structuredClone(START);
  /** The tables and columns that hand edits were about, which later changes aim at. */
  hot = [];
  /** The tables that the migration being drawn has already changed. */
  busy = new Set();
  /** Columns whose nullability the branch has settled, and those that it renamed by hand. They are known by their spec. */
  settled = new Set();
  renamed = new Set();
  #names = 0;

  constructor(random, provider) {
    Object.assign(this, { random, provider });
    /** The table that a teammate changes too. It keeps its name, and its column Old is the teammate's. */
    this.shared = random.pick(this.tables());
  }

  tables() {
    return Object.keys(this.model).filter((table) => table !== 'Log');
  }

  /** No name is used twice. */
  newName(word = this.random.pick(WORDS)) {
    return `${word}${++this.#names}`;
  }

  /** Mostly one that a hand edit was about, where one will do. */
  #aim(items, isHot) {
    const hot = items.filter(isHot);
    return this.random.pick(hot.length > 0 && this.random.chance(0.75) ? hot : items);
  }

  table(suits = () => true) {
    const free = this.tables().filter((table) => !this.busy.has(table) && suits(table));
    const table = this.#aim(free, (name) => this.hot.some((place) => place.table === name));
    this.busy.add(table);
    return table;
  }

  /** One that can go, or take another name. */
  looseTable() {
    const specs = Object.values(this.model).flatMap(Object.values);
    return this.table(
      (table) => table !== this.shared && !specs.some(({ references }) => references === table),
    );
  }

  column(suits = () => true) {
    const suiting = (table) =>
      Object.entries(this.model[table]).filter(([name, spec]) => name !== 'Old' && suits(spec));
    const table = this.table((name) => suiting(name).length > 0);
    const [name, spec] = this.#aim(suiting(table), ([, each]) =>
      this.hot.some((place) => place.spec === each),
    );
    return { table, name, spec };
  }

  addColumn(spec, table = this.table()) {
    const name = this.newName();
    this.model[table][name] = spec;
    if (spec.required) this.settled.add(spec);
    return { table, name, spec };
  }

  addTable(properties) {
    const table = this.newName('Things');
    this.model[table] = properties;
    this.busy.add(table);
    return table;
  }

  renameColumn({ table, name, spec }) {
    const renamed = this.addColumn(spec, table);
    delete this.model[table][name];
    return renamed;
  }
}

module.exports = { Draft, isText, START };
