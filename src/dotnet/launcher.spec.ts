import { splitArguments } from './launcher';

it('splits a command line as .NET quotes it', () => {
  expect(
    splitArguments(String.raw`exec C:\a\ef.dll --dir "C:\My Apps\\" "\\host\my share" "say \"a\""`),
  ).toEqual([
    'exec',
    String.raw`C:\a\ef.dll`,
    '--dir',
    'C:\\My Apps\\',
    String.raw`\\host\my share`,
    'say "a"',
  ]);
});
