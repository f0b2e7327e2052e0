import { RuleError } from '../../../base/errors';
import type { AttachedModel, AttachedModels } from '../attached';
import type { MeTerm } from './condition';
import type { UserAttribute } from './placeholders';
import type { Bindings } from './terms';
import { columnTerm } from './value-types';

function usersOf(attached: AttachedModels, { model, attribute }: UserAttribute): AttachedModel {
  const all = attached.all();
  const users = model ? attached.of(model) : all[0];
  if (!users)
    throw new RuleError(
      `me() needs ${model?.name ?? 'a model of users'} to be given to terminator.attach().`,
    );
  if (!model && all.length > 1) {
    throw new RuleError(
      `Several models are attached, so me('${attribute}') could mean any. Name one, as in me(${users.model.name}, '${attribute}').`,
    );
  }
  return users;
}

/** Whom `me` stands for: a performer, nobody (the visitor), or each user that a statement goes through. */
export type Asker = { readonly performerId: string | number; readonly user: unknown } | undefined | 'each';

export class CheckBindings implements Bindings {
  #now: number | undefined;

  constructor(
    private readonly attached: AttachedModels,
    private readonly asker: Asker,
    now?: number,
  ) {
    this.#now = now;
  }

  now(): number {
    return (this.#now ??= Date.now());
  }

  me(named: UserAttribute): ReturnType<Bindings['me']> {
    const { attached, asker } = this;
    const users = usersOf(attached, named);
    const { field, type } = columnTerm(named.model ?? users.model, named.attribute);
    const term = (of: MeTerm['of']): MeTerm => ({ kind: 'me', users, field, type, of });
    if (asker === 'each') return { term: term(null) };
    if (!asker) return { term: term(null), known: null };

    // Only the key is taken from the subject. Its other values may be old, unsaved or made up.
    const key = attached.keyOf(asker.user);
    if (!key) return { term: term({ performerId: asker.performerId }) };
    if (key.type !== users.type) return { term: term(null), known: null };
    return { term: term({ userId: key.id }), known: field === key.users.key.field ? key.id : undefined };
  }
}
