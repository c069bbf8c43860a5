import { parseConfig } from '../../workspace/config';
import { patienceOf, settingsOf } from './settings';

const configWith = (deploy) => parseConfig(JSON.stringify({ efcore: { deploy } }), 'config.json').config;

it('takes a flag before the config, as text or as the number that Nx makes of it', () => {
  expect(settingsOf(configWith({}))).toEqual({ commandTimeout: null, lockTimeout: 3, retries: 10 });
  const config = configWith({ commandTimeout: 600, lockTimeout: 1, retries: 2 });
  expect(settingsOf(config)).toEqual({ commandTimeout: 600, lockTimeout: 1, retries: 2 });
  expect(settingsOf(config, { commandTimeout: 0, lockTimeout: '0.5', retries: '0' })).toEqual({
    commandTimeout: 0,
    lockTimeout: 0.5,
    retries: 0,
  });
});

it.each(['', ' ', '-1', -1, '5s', '1e3', '0x10', 'Infinity', NaN, 1e7, true, null])('refuses %p', (value) => {
  for (const [name, flag] of [
    ['commandTimeout', '--command-timeout'],
    ['lockTimeout', '--lock-timeout'],
    ['retries', '--retries'],
  ])
    expect(() => settingsOf(configWith({}), { [name]: value })).toThrow(`${flag} must be`);
});

it('refuses half a retry, and a config value that no server takes', () => {
  expect(() => settingsOf(configWith({}), { retries: 1.5 })).toThrow('a whole number');
  expect(() => configWith({ retries: 1.5 })).toThrow('efcore.deploy.retries must be a whole number');
  expect(() => configWith({ lockTimeout: 1e9 })).toThrow('efcore.deploy.lockTimeout must be at most 1000000');
  expect(() => configWith({ commandTimeout: -1 })).toThrow('must not be negative');
});

it('counts the pauses into the time that all tries take', () => {
  expect(patienceOf({ commandTimeout: null, lockTimeout: 3, retries: 10 })).toBe(138);
  expect(patienceOf({ commandTimeout: null, lockTimeout: 0, retries: 10 })).toBe(0);
});
