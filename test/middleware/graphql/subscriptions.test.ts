import { EventEmitter, on } from 'node:events';
import { parse, subscribe } from 'graphql';
import { hasAbility, hasRole, role } from 'terminator-authz';
import { allowPublic, authorize, guardSchema, loadPerformer, record } from 'terminator-authz/graphql';
import { CACHE_MODES } from '../../support/world';
import { problems, schemaOf, useApollo } from './apollo';

const TYPES = `
  type Query { open: String }
  type Post { title: String, status: String }
  type Subscription { changed(id: ID): Post }`;
const admin = hasRole('admin');
const FORMS = {
  'the wrapper': (rules, changed) =>
    schemaOf(TYPES, { Subscription: { changed: authorize(rules, changed) } }),
  'the map': (rules, changed) =>
    guardSchema(schemaOf(TYPES, { Subscription: { changed } }), { Subscription: rules, Post: allowPublic() }),
};

function createFeed() {
  const events = new EventEmitter();
  /** Every subscriber gets the very same object, as from a publisher in the same process. */
  function listen() {
    const source = on(events, 'post');
    const next = () => source.next().then(({ done, value }) => ({ done, value: value?.[0] }));
    return { [Symbol.asyncIterator]: () => ({ next, return: () => source.return() }) };
  }
  return {
    field: { subscribe: jest.fn(listen), resolve: (post) => post },
    send: (title: string) => events.emit('post', { title, status: 'draft' }),
    listeners: () => events.listenerCount('post'),
  };
}

describe.each(CACHE_MODES)('subscriptions $mode', ({ cache }) => {
  const { world, person, serve } = useApollo({ cache });
  const contextOf = (user) => loadPerformer(world.terminator)({ user });
  const start = (schema, contextValue, selection = 'changed { title }'): Promise<any> =>
    subscribe({ schema, contextValue, document: parse(`subscription { ${selection} }`) });
  const next = async (stream) => (await stream.next()).value;

  describe.each(Object.entries(FORMS))('guarded by %s', (_form, guard) => {
    test('a refused subscriber never reaches the source', async () => {
      const feed = createFeed();
      const result = await start(guard(admin, feed.field), await contextOf(await person()));
      expect(problems(result)).toEqual(['changed: FORBIDDEN']);
      expect(feed.field.subscribe).not.toHaveBeenCalled();
    });

    test('the first event after a revocation is a refusal, and the last', async () => {
      const [feed, user] = [createFeed(), await person(role('admin'))];
      const stream = await start(guard(admin, feed.field), await contextOf(user));
      feed.send('One');
      expect(await next(stream)).toEqual({ data: { changed: { title: 'One' } } });

      await world.terminator.revoke(user, role('admin'));
      feed.send('Two');
      feed.send('Three');
      const refusal = await next(stream);
      expect([refusal.data, problems(refusal)]).toEqual([{ changed: null }, ['changed: FORBIDDEN']]);
      expect((await stream.next()).done).toBe(true);
      expect(feed.listeners()).toBe(0);
    });

    test('a refusal leaves the other subscriptions of the same context running', async () => {
      const [feed, user] = [createFeed(), await person()];
      const posts = await world.Post.bulkCreate([{}, {}]);
      for (const post of posts) await world.terminator.grant(user, 'posts.read', { on: post });
      const schema = guard(hasAbility('posts.read', record(world.Post)), feed.field);
      const context = await contextOf(user);
      const [lost, kept] = await Promise.all(
        posts.map(({ id }) => start(schema, context, `changed(id: ${id}) { title }`)),
      );

      await world.terminator.revoke(user, 'posts.read', { on: posts[0] });
      feed.send('One');
      feed.send('Two');
      expect((await next(kept)).data.changed.title).toBe('One');
      expect(problems(await next(lost))).toEqual(['changed: FORBIDDEN']);
      expect((await next(kept)).data.changed.title).toBe('Two');
      expect(feed.listeners()).toBe(1);
    });

    test('unsubscribing while no event comes closes the source', async () => {
      const feed = createFeed();
      const stream = await start(guard(admin, feed.field), await contextOf(await person(role('admin'))));
      const waiting = stream.next();
      await stream.return();
      expect([(await waiting).done, feed.listeners()]).toEqual([true, 0]);
    });

    test('a subscription sent to Apollo Server over HTTP, which skips subscribe, is refused too', async () => {
      const ask = await serve(guard(admin, { ...createFeed().field, resolve: () => ({ title: 'One' }) }));
      expect(problems(await ask(await person(), 'subscription { changed { title } }'))).toEqual([
        'changed: FORBIDDEN',
      ]);
    });
  });

  test("the fields of an open subscription's events are judged by fresh grants", async () => {
    const [feed, user] = [createFeed(), await person(role('admin'))];
    const schema = schemaOf(TYPES, {
      Subscription: { changed: feed.field },
      Post: { status: authorize(admin) },
    });
    const stream = await start(schema, await contextOf(user), 'changed { status }');
    const statuses = [];
    for (const change of ['grant', 'revoke', 'grant']) {
      await world.terminator[change](user, role('admin'));
      feed.send('One');
      statuses.push((await next(stream)).data.changed.status);
    }
    expect(statuses).toEqual(['draft', null, 'draft']);
  });

  test('an unlisted subscription is refused, also when only its events are guarded', async () => {
    const { field } = createFeed();
    const changed = { ...field, resolve: authorize(admin, field.resolve) };
    const schema = guardSchema(schemaOf(TYPES, { Subscription: { changed } }), {});
    expect(problems(await start(schema, await contextOf(await person(role('admin')))))).toEqual([
      'changed: FORBIDDEN',
    ]);
    expect(field.subscribe).not.toHaveBeenCalled();
  });

  test('guarding subscribe alone is an error, because events would go unchecked', async () => {
    const feed = createFeed();
    const changed = { ...feed.field, subscribe: authorize(admin, feed.field.subscribe) };
    const context = await contextOf(await person(role('admin'), role('editor')));
    for (const schema of [
      schemaOf(TYPES, { Subscription: { changed } }),
      FORMS['the map'](hasRole('editor'), changed),
    ]) {
      const { errors } = await start(schema, context);
      expect(errors[0].originalError.code).toBe('UNGUARDED_EVENTS');
      expect(feed.listeners()).toBe(0);
    }
  });
});
