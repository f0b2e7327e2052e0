// Which targets the writers of a belongsToMany touch.
import type { Association, Model } from 'sequelize';
import type { AnyModel, Include, Options } from './internals';

export interface ManyToMany extends Association {
  readonly through: Include;
  /** The attribute of the target that a link holds, and the attribute of the through model that holds it. */
  readonly targetKey: string;
  readonly foreignIdentifier: string;
  toInstanceArray(given: unknown): Model[];
}

/** The records at the far end of the links that a call writes. */
export interface Targets {
  readonly model: AnyModel;
  /** The column that links refer to. */
  readonly field: string;
  /** Its values in the records that the caller named. */
  readonly named: readonly unknown[];
  /** The call is a `set`, so which links change depends on those that are stored. */
  readonly replaces: boolean;
}

/** What a `set` asks before it writes. Both take values of `Targets.field`. */
export interface LinkReview {
  /** Gives a test for those whose links may be replaced. */
  visibleAmong(keys: readonly unknown[]): Promise<(key: unknown) => boolean>;
  /** Throws unless links to all of them may be written. */
  requireWritable(keys: readonly unknown[]): Promise<void>;
}

const namedIn = (association: ManyToMany, others: unknown): Model[] =>
  others === null || others === undefined ? [] : association.toInstanceArray(others);

export function targetsOf(association: ManyToMany, writer: string, others: unknown): Targets {
  const { target, targetKey } = association;
  return {
    model: target,
    field: target.getAttributes()[targetKey]?.field ?? targetKey,
    // `create` names none, and calls `add` with the new record.
    named: writer === 'create' ? [] : namedIn(association, others).map((each) => each.get(targetKey)),
    replaces: writer === 'set',
  };
}

/** The association for one call of `set`. It finds only the visible links, and has its changes reviewed before the first is made. */
export function reviewed(association: ManyToMany, others: unknown, review: LinkReview): ManyToMany {
  const { through, targetKey, foreignIdentifier } = association;

  async function findAll(options: Options): Promise<Options[]> {
    const found: unknown = await through.model.findAll({ ...options, rejectOnEmpty: false } as object);
    const keyOf = (link: Options): unknown => link[foreignIdentifier];
    const isVisible = await review.visibleAmong((found as Options[]).map(keyOf));
    const links = (found as Options[]).filter((link) => isVisible(keyOf(link)));

    // Keys are compared as Sequelize does: given '1' for 1, it deletes the link and makes another.
    const linked = new Set(links.map(keyOf));
    const named = namedIn(association, others);
    const wanted = new Set(named.map((each) => each.get(targetKey)));
    const written = named.filter((each) => {
      const own: unknown = Reflect.get(each, through.model.name);
      const values = [options.through, own instanceof through.model ? undefined : own];
      return !linked.has(each.get(targetKey)) || values.some((some) => Object.keys(some ?? {}).length > 0);
    });
    await review.requireWritable([
      ...[...linked].filter((key) => !wanted.has(key)),
      ...written.map((each) => each.get(targetKey)),
    ]);
    return links;
  }

  const model = new Proxy(through.model, {
    get(real, name): unknown {
      const value: unknown = name === 'findAll' ? findAll : Reflect.get(real, name);
      return typeof value === 'function' ? value.bind(real) : value;
    },
  });
  return Object.create(association, { through: { value: { ...through, model } } }) as ManyToMany;
}
