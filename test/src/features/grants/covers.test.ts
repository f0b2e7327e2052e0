import { entity, role } from 'terminator-authz';
import { CACHE_MODES, useWorld } from '../../../support/world';

describe.each(CACHE_MODES)('an ability that covers a type $mode', ({ cache }) => {
  const world = useWorld({ cache });

  test('holds on every record of that type and of no other, denials aside, for as long as it covers it', async () => {
    const { terminator, Post, Note } = world;
    const cover = (covers) => terminator.define({ abilities: [{ identifier: 'posts.edit', covers }] });
    await terminator.define({
      abilities: ['posts.edit', 'posts.pin'],
      roles: { editor: { abilities: ['posts.*'] } },
    });
    const ann = await terminator.performer('ann');
    const [open, locked] = await Post.bulkCreate([{}, {}]);
    const note = await Note.create();
    await terminator.grant(ann, role('editor'));
    await terminator.deny(ann, 'posts.edit', { on: locked });
    const answers = async (name = 'posts.edit') =>
      Promise.all(
        [open, locked, note].map(async (record) => (await terminator.load(ann)).check(name, record)),
      );

    expect(await answers()).toEqual([false, false, false]);
    await cover([Post]);
    expect(await answers()).toEqual([true, false, false]);
    expect(await answers('posts.pin')).toEqual([false, false, false]);

    await terminator.define({ abilities: ['posts.edit'] });
    expect(await answers()).toEqual([true, false, false]);
    await cover([entity('notes')]);
    expect(await answers()).toEqual([false, false, true]);
    await cover([]);
    expect(await answers()).toEqual([false, false, false]);

    const { items } = await terminator.audit({ target: 'posts.edit' });
    expect(items.filter(({ action }) => action === 'changed').map(({ after }) => after.covers)).toEqual([
      undefined,
      ['notes'],
      ['posts'],
    ]);
  });

  test('is defined with whole types, and is no pattern', async () => {
    const { terminator, Post } = world;
    const define = (identifier, covers) => terminator.define({ abilities: [{ identifier, covers }] });
    await expect(define('x', Post)).rejects.toThrow(/must be an array/);
    await expect(define('x', ['posts'])).rejects.toThrow(/takes models/);
    await expect(define('x', [entity(Post, 1)])).rejects.toThrow(/takes models/);
    await expect(define('posts.*', [Post])).rejects.toThrow(/pattern/);
  });
});
