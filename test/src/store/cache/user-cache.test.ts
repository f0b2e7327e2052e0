import { entity, role } from 'terminator-authz';
import { isCached, warm } from '../../../support/instance';
import { useWorld } from '../../../support/world';

const world = useWorld({ cache: { size: 3 } });

test('a full cache keeps the users in use, and never gives one the performer of another', async () => {
  const { terminator, User } = world;
  await terminator.define({ roles: { editor: {} } });
  const [regular, ...others] = await Promise.all(Array.from({ length: 7 }, () => User.create()));
  await terminator.grant(regular, role('editor'));
  await warm(terminator, regular);
  for (const other of others) {
    for (const subject of [other, entity(User, other.id), other])
      expect(await terminator.load(subject)).toMatchObject({ performerId: other.performerId, roles: [] });
    expect(await isCached(terminator, regular)).toBe(true);
  }
  expect(await isCached(terminator, others[0])).toBe(false);
  expect((await terminator.load(regular)).roles).toEqual(['editor']);
});
