import { testRule } from '../../../test/lint';
import { missingFile } from './missing-file';

testRule(missingFile, {
  HIGH: [{ designerPath: null, isDeclared: false }, { codePath: null }, { input: { snapshotPath: null } }],
  NONE: [{ designerPath: null, input: { snapshotPath: null } }],
});
