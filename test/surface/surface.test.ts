import { readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { currentNames, currentTypes, recordedNames, TYPES_FILE } from '../../scripts/surface.js';
import { settingPaths } from '../../src/base/settings/schema.js';

const [current, recorded] = [currentNames(), recordedNames()];
let types;
beforeAll(() => void (types = currentTypes()));

test('every recorded name is still there', () => {
  const gone = recorded.filter((line) => !current.includes(line));
  expect(gone, 'Programs rely on these. Bring them back.').toEqual([]);
});

test('every public name is recorded', () => {
  const added = current.filter((line) => !recorded.includes(line));
  expect(added, 'These become a promise. If that is meant, run `npm run surface`.').toEqual([]);
});

test('the published types are as recorded', () => {
  const advice = 'If no program can break by this, run `npm run surface`.';
  expect(types, advice).toBe(readFileSync(TYPES_FILE, 'utf8'));
});

test('every published type and member has a doc comment', () => {
  expect(types.match(/.*\(undocumented\)\n.*/g) ?? []).toEqual([]);
});

test('the options of createTileServer are the settings', () => {
  const [options] = /^interface SettingOptions \{[^]*?^\}/m.exec(types);
  const groups = [];
  const paths = [...options.matchAll(/^( +)(\w+)\?: (\{$)?/gm)].flatMap(([, indent, name, opens]) => {
    groups.splice(indent.length / 4 - 1, Infinity, name);
    return opens ? [] : groups.join('.');
  });
  expect(paths.sort()).toEqual(
    settingPaths()
      .map((path) => path.join('.'))
      .sort(),
  );
});
