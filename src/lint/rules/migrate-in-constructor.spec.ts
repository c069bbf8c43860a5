import { source, testRule } from '../../../test/lint';
import { migrateInConstructor } from './migrate-in-constructor';

testRule(migrateInConstructor, {
  HIGH: [source('class ShopContext { public ShopContext(Options o) : base(o) { Database.Migrate(); } }')],
  NONE: [
    source(
      'class ShopContext { public ShopContext() { /* Database.Migrate(); */ } void Start() => Database.Migrate(); }',
    ),
  ],
});
