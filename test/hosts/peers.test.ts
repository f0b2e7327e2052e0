import { readFileSync } from 'node:fs';
import path from 'node:path';
import { Sequelize } from 'sequelize';

const root = path.resolve(__dirname, '..', '..');
const { peerDependencies } = JSON.parse(readFileSync(path.join(root, 'package.json'), 'utf8'));
// If this broke, the run on the oldest peers would pass on the newest ones.
const installed = path.join(process.env.PEERS_FOLDER ?? root, 'node_modules');
const isInstalledCopy = (name: string) =>
  require.resolve(name) === require.resolve(path.join(installed, name));

test.each(['express4', ...Object.keys(peerDependencies)])(
  'the tests meet the %s that was asked for',
  (name) => {
    expect(isInstalledCopy(name)).toBe(true);
  },
);

test('so does Sequelize, when it loads its driver', () => {
  const { connectionManager }: any = new Sequelize({ dialect: 'postgres' });
  expect(connectionManager.lib).toBe(jest.requireActual(path.join(installed, 'pg')));
});
