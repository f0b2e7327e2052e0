import { IncomingMessage } from 'node:http';
import { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { calculated, ForbiddenError, signedIn } from 'terminator-authz';
import { eventually, useWorld } from '../../../support/world';

const world = useWorld();

test('a check that is never awaited raises one warning, which names the place', async () => {
  const { terminator, Post } = world;
  const warn = jest.spyOn(process, 'emitWarning').mockImplementation(() => undefined);
  const performer = await terminator.load(await world.User.create());

  // These come first, so a warning of theirs would be the one that is raised.
  const late = performer.isAuthorized(signedIn());
  await Promise.all([terminator.isAuthorized(performer, signedIn()), sleep(20)]);
  expect(await late).toBe(true);
  await expect(performer.isAuthorized('no rule')).rejects.toThrow('Expected a rule');

  void performer.check('edit', Post);
  void performer.check('edit', Post);
  await eventually(() => warn.mock.calls.length > 0);
  await sleep(50);
  expect(warn.mock.calls).toEqual([
    [
      expect.stringContaining('check() was not awaited'),
      expect.objectContaining({
        code: 'CHECK_NOT_AWAITED',
        detail: expect.stringContaining('mistakes.test.ts'),
      }),
    ],
  ]);
  warn.mockRestore();
});

test("a Performer's key is not its user.id, and its user is still a subject", async () => {
  const { terminator } = world;
  const key = await terminator.performer('api-key');
  const { user } = await terminator.load(key);
  expect([user.id, user.get('id'), user.identifier]).toEqual([undefined, undefined, 'api-key']);
  expect((await terminator.load(user)).performerId).toBe(key.id);
  expect(
    await terminator.isAuthorized(
      key,
      calculated((performer: any) => performer.user.id === key.id),
    ),
  ).toBe(false);
  const plain = { id: 7, performerId: key.id };
  expect((await terminator.load(plain)).user).toBe(plain);
});

test('a request or a transaction in place of the options is named', async () => {
  const { terminator, sequelize } = world;
  await expect(terminator.isAuthorized(null, signedIn(), new IncomingMessage(new Socket()))).rejects.toThrow(
    'an instance of IncomingMessage. If that is the context, pass it as { context }.',
  );
  await expect(sequelize.transaction((transaction) => terminator.visitor(transaction))).rejects.toThrow(
    'pass it as { transaction }.',
  );
});

test('a refusal has its status under both names that frameworks read', () => {
  expect(new ForbiddenError()).toMatchObject({ status: 403, statusCode: 403 });
});
