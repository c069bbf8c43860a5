import fc from 'fast-check';
import { decode, encode } from './text';

it('gives back the text and the bytes in every encoding', () => {
  const form = fc.record({ encoding: fc.constantFrom('utf-8', 'utf-16le', 'utf-16be'), bom: fc.boolean() });
  fc.assert(
    fc.property(fc.string({ unit: 'grapheme' }), form, (rest, { encoding, bom }) => {
      const file = { text: `// ${rest}`, encoding, bom };
      expect(decode(encode(file))).toEqual(file);
    }),
    { seed: 5 },
  );
});

it('reads and writes Windows-1252', () => {
  const bytes = Buffer.from([0x63, 0xe9, 0x20, 0x80, 0x93]);
  expect(decode(bytes)).toMatchObject({ text: 'cé €“', encoding: 'windows-1252' });
  expect(encode(decode(bytes))).toEqual(bytes);
});

it('does not take UTF-8 that is cut in mid-character for another encoding', () => {
  expect(decode(Buffer.from('éé').subarray(0, 3), true).text).toBe('é');
});
