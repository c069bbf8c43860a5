import { source, testRule } from '../../../test/lint';
import { unstableSeed } from './unstable-seed';

const seeded = (date) =>
  `mb.InsertData(table: "Users", column: "At", value: new DateTime(${date}, DateTimeKind.Utc).AddTicks(5));`;

testRule(unstableSeed, {
  HIGH: [
    source('b.HasData(new User { At = DateTime.UtcNow });'),
    source('b.HasData(new { Id = Guid.NewGuid() });'),
    seeded('2026, 1, 2, 13, 59, 58, 120'),
  ],
  NONE: [
    source('b.HasData(new User { Note = "DateTime.Now" }); var a = DateTime.Now;'),
    seeded('2020, 1, 2, 12, 0, 0, 120'),
  ],
});
