import { readFileSync } from 'node:fs';
import path from 'node:path';
import { entity, hasAbility, hasPlan, publicly } from 'terminator-authz';
import { useWorkspace } from '../src/features/policy-files/workspace';

// The files are exports as 0.2.0 wrote them. Never write them again: every later release has to read them.
const app = useWorkspace();
const importStored = (name: string) =>
  app.terminator.importPolicy(readFileSync(path.join(__dirname, 'version-2', name)), { matchUsers: true });

async function expectTheSameDecisions() {
  const { terminator, ada, bob, cy, Doc } = app;
  const subjects = [ada, bob, cy, await terminator.performer('job')];
  const who = (rule, tenant = null) =>
    Promise.all(subjects.map((subject) => terminator.isAuthorized(subject, rule, { tenant })));
  expect(await who(hasAbility('docs.read', entity(Doc, 1)), 'acme')).toEqual([true, true, false, true]);
  expect(await who(hasAbility('docs.edit', entity(Doc, 1)), 'acme')).toEqual([true, false, false, false]);
  expect(await who(hasAbility('docs.edit'), 'acme')).toEqual([false, false, true, false]);
  expect(await who(hasAbility('api.call'))).toEqual([true, false, false, false]);
  expect(await who(hasPlan('gold'), 'globex')).toEqual([true, true, true, true]);
  const visitor = await terminator.visitor({ tenant: 'globex' });
  expect(await visitor.isAuthorized(publicly(hasAbility('docs.read', entity(Doc, 2))))).toBe(true);
  expect(await app.sql('SELECT source, expires_at FROM OURS.grants WHERE source IS NOT NULL')).toEqual([
    { source: 'https://id.example.com', expires_at: new Date('2099-01-31') },
  ]);
}

test.each(['policy.yaml', 'policy.json'])(
  '%s of the second version gives the same decisions',
  async (name) => {
    await importStored(name);
    await expectTheSameDecisions();
  },
);

test('policy.csv of the second version brings back every grant', async () => {
  await importStored('policy.yaml');
  await app.sql('DELETE FROM OURS.grants');
  await importStored('policy.csv');
  await expectTheSameDecisions();
});
