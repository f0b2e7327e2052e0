import { readFileSync } from 'node:fs';
import path from 'node:path';
import { typeErrors } from '../support/type-check';

test.each([
  ['with names registered, a typo is a compile error', 'registered-names.mts'],
  ['where a model declares its attributes, so is one in matches() or me()', 'conditions.mts'],
  ['where it declares its associations, so is one in related()', 'relationships.mts'],
  ['the performer of a query is typed, in sequelize-typescript too', 'protected-models.mts'],
  ['without that, names are strings', 'plain-names.mts'],
])('%s', (_, file) => {
  expect(typeErrors({ [file]: readFileSync(path.join(__dirname, file), 'utf8') })).toEqual([]);
});
