import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import embedded from '../../../middleware/admin/assets/embedded.json';

test('the console serves its style sheets and script as they are in public/ (else: npm run assets)', () => {
  const folder = join(__dirname, '../../../middleware/admin/assets/public');
  const read = (name: string) => readFileSync(join(folder, name), 'utf8').replaceAll('\r\n', '\n');
  expect(embedded).toEqual(Object.fromEntries(readdirSync(folder).map((name) => [name, read(name)])));
});
