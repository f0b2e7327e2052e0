import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { role } from 'terminator-authz';
import { LoadedPerformerImpl } from '../../../../src/features/decisions/loaded-performer';
import { CACHE_MODES, eventually, useWorld } from '../../../support/world';

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc');

describe.each(CACHE_MODES)('memory $mode', ({ cache }) => {
  const world = useWorld({ cache });
  const accessOf = async (user, tenant) =>
    LoadedPerformerImpl.stateOf(await world.terminator.load(user, { tenant })).access;
  const holder = async () => {
    const user = await world.User.create();
    await world.terminator.grant(user, role('editor'));
    return user;
  };
  beforeAll(() => world.terminator.define({ abilities: ['read', 'edit'], roles: { editor: {} } }));

  describe.each([null, 'acme'])('in tenant %s', (tenant) => {
    const options = tenant ? { tenant } : {};

    test('those who hold the same share it', async () => {
      const [one, other] = [await holder(), await holder()];
      const access = await accessOf(one, tenant);
      collectGarbage();
      expect(await accessOf(other, tenant)).toBe(access);
    });

    test("a role's former contents are let go", async () => {
      const user = await holder();
      await world.terminator.grant(role('editor'), 'read', options);
      const watch = async () => {
        const access = await accessOf(user, tenant);
        return [access, access.graph.get(access.bundles[0]).at(-1)].map((part) => new WeakRef(part));
      };
      const former = await watch();
      await world.terminator.grant(role('editor'), 'edit', options);
      await watch();
      await eventually(() => {
        collectGarbage();
        return former.every((part) => part.deref() === undefined);
      });
      expect(former.map((part) => part.deref())).toEqual([undefined, undefined]);
    });
  });
});
