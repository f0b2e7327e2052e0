import { DataTypes } from 'sequelize';
import { hasAbility, hasRole, policy, role, signedIn, siteWide } from 'terminator-authz';
import { onEachFramework } from './frameworks';

const mayManage = policy(() => hasRole('admin'));
const byAddress = { tenant: (request) => request.params.org };

/** Soft-deleted and scoped, with a key that is a UUID. */
async function filesOf({ sequelize, terminator }) {
  if (sequelize.isDefined('File')) return sequelize.model('File');
  const File = sequelize.define(
    'File',
    {
      id: { type: DataTypes.UUID, primaryKey: true, defaultValue: DataTypes.UUIDV4 },
      org: DataTypes.STRING,
      archived: { type: DataTypes.BOOLEAN, defaultValue: false },
    },
    { paranoid: true, defaultScope: { where: { archived: false } } },
  );
  terminator.track(File, { tenant: 'org' });
  return File.sync();
}

onEachFramework(({ world, serve, authorize, record, step, nest, login, userOf }) => {
  async function acmeAdminOf(routes) {
    const app = await serve(routes, byAddress);
    const { user, agent } = await app.signIn();
    await world.terminator.grant(user, role('admin'), { tenant: 'acme' });
    return async (...ids: unknown[]) => {
      const statuses: number[] = [];
      for (const id of ids)
        statuses.push((await agent.get(`/acme/${encodeURIComponent(String(id))}`)).status);
      return statuses;
    };
  }
  const guarding = (rules) => (router, handler) => router.get('/:org/:id', authorize(rules), handler);

  describe("a tenant's admin", () => {
    test("cannot reach another tenant's record by any spelling of its id", async () => {
      const { id } = await world.Note.create({ org: 'globex' });
      const note = record(world.Note);
      const spellings = [
        id,
        `${id} `,
        `\t${id}`,
        `+${id}`,
        `${'0'.repeat(70)}${id}`,
        `${id}x`,
        `${id}.0`,
        `0x${id}`,
      ];
      for (const rules of [mayManage(note), [hasRole('admin'), hasAbility('posts.edit', note)]])
        expect(await (await acmeAdminOf(guarding(rules)))(...spellings)).toEqual(spellings.map(() => 403));
    });

    test('reaches the handler with an id that no row has, and with any id of a model without a tenant', async () => {
      const notes = await acmeAdminOf(guarding(mayManage(record(world.Note))));
      expect(await notes(0, 999_999, '99999999999999999999')).toEqual([200, 200, 200]);
      expect(await (await acmeAdminOf(guarding(mayManage(record(world.Post)))))('abc')).toEqual([200]);
    });

    test('is refused where record() reads a parameter that the route lacks', async () => {
      const { id } = await world.Note.create({ org: 'globex' });
      expect(await (await acmeAdminOf(guarding(mayManage(record(world.Note, 'noteId')))))(id)).toEqual([403]);
    });

    test('reaches hidden rows of their own tenant only', async () => {
      const File = await filesOf(world);
      const hidden = [{ archived: true }, { deletedAt: new Date() }];
      const files = await File.bulkCreate(
        ['acme', 'globex', null].flatMap((org) => hidden.map((how) => ({ org, ...how }))),
      );
      const ids = files.map(({ id }) => id);
      const ask = await acmeAdminOf(guarding(mayManage(record(File))));
      expect(await ask(...ids, `{${ids[2]}}`)).toEqual([200, 200, 403, 403, 403, 403, 403]);

      const own = await acmeAdminOf(guarding(mayManage((request) => File.findByPk(request.params.id))));
      expect(await own(ids[2], ids[3])).toEqual([403, 403]);
    });

    test('does not pass a site-wide guard', async () => {
      expect(await (await acmeAdminOf(guarding(siteWide(hasRole('admin')))))(1)).toEqual([403]);
    });
  });

  test("a request keeps its tenant's denials when its user is fetched again", async () => {
    const refetch = step(async (request) => {
      request.params = {};
      await login(request, await world.User.findByPk(userOf(request).id));
    });
    const app = await serve(
      (router, handler) =>
        nest(router, '/:org', (inner) =>
          inner.get(
            '/reports',
            authorize(signedIn()),
            refetch,
            authorize(hasAbility('reports.read')),
            handler,
          ),
        ),
      byAddress,
    );
    const { user, agent } = await app.signIn('reports.read');
    await world.terminator.deny(user, 'reports.read', { tenant: 'acme' });
    await agent.get('/globex/reports').expect(200, { email: user.email, tenant: 'globex' });
    await agent.get('/acme/reports').expect(403);
  });
});
