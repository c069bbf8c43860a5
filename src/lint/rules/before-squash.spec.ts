import { ID, testRule } from '../../../test/lint';
import { beforeSquash } from './before-squash';

const [OLD, BETWEEN] = ['20250101000000_Old', '20260102000000_Between'];
const squashes = (...entries) => ({ input: { squashes: new Map(entries) } });

testRule(beforeSquash, {
  HIGH: [squashes([ID, [OLD, BETWEEN]]), squashes([BETWEEN, [OLD]], [ID, [BETWEEN, ID]])],
  NONE: [squashes([ID, [BETWEEN, ID]]), squashes()],
});
