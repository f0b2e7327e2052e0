import type { Model, ModelStatic } from 'sequelize';
import { InvalidArgumentError } from '../../base/errors';
import { isRecord, modelOf, NamedEntity } from './entity';
import { followsSearchPath, needsSchema } from './search-path';
import { parseTypeName, tableNameOf, typeName } from './table';
import type { Column, TableName } from './table';

/** A model of users, as it was given to `attach`. */
export interface AttachedModel extends TableName {
  readonly model: ModelStatic<Model>;
  readonly type: string;
  /** Undefined for a key of several columns, or of an unusual type. Such users are known by `performerId`. */
  readonly key: Column | undefined;
  readonly keyColumns: readonly string[];
  /** Undefined with `column: false`. */
  readonly performerColumn: string | undefined;
  /** Set for a paranoid model. */
  readonly deleted: { readonly column: string; readonly default: string | null } | undefined;
}

/** One user of an attached model. */
export class UserKey {
  constructor(
    readonly users: AttachedModel & { readonly key: Column },
    /** As links store it. Empty for an id that the key's column cannot hold. */
    readonly id: string,
  ) {}

  get type(): string {
    return this.users.type;
  }
}

const KEY = Symbol('terminator.userKey');

function hasKey(users: AttachedModel | undefined): users is UserKey['users'] {
  return users?.key !== undefined;
}

/** An attribute that read as undefined would pass for a real value: `!user.isBanned` would let everyone in. */
function keyOnlyPrototype({ model, key }: UserKey['users']): object {
  const names = [...Object.keys(model.getAttributes()), ...Object.keys(model.associations)];
  const unknown = (name: string): [string, PropertyDescriptor] => [
    name,
    {
      get() {
        throw new InvalidArgumentError(
          `This ${model.name} was named by its key alone, so "${name}" is not known. ` +
            `In a rule, use me('${name}'); or load the user and pass that.`,
        );
      },
    },
  ];
  const others = names.filter((name) => name !== key.attribute);
  return Object.defineProperties({}, Object.fromEntries(others.map(unknown)));
}

/** The user models of one instance, by table, so that scopes and subclasses of a model are covered. */
export class AttachedModels {
  readonly #byType = new Map<string, AttachedModel>();
  #byClass = new WeakMap<object, AttachedModel | null>();
  readonly #prototypes = new Map<AttachedModel, object>();
  /** Each schema may have a user with the same key, so these are known by their `performerId` alone. */
  readonly #onSearchPath = new Set<AttachedModel>();

  add(users: AttachedModel): void {
    if (followsSearchPath(users.model)) {
      if (users.performerColumn === undefined) throw needsSchema('column: false', users.model.name);
      this.#onSearchPath.add(users);
    }
    this.#byType.set(users.type, users);
    this.#byClass = new WeakMap();
  }

  all(): AttachedModel[] {
    return [...this.#byType.values()];
  }

  of(model: ModelStatic<Model>): AttachedModel | undefined {
    let users = this.#byClass.get(model);
    if (users === undefined) {
      users = this.#byType.get(typeName(tableNameOf(model))) ?? null;
      // The same name in another database is another table.
      if (users?.model.sequelize !== model.sequelize) users = null;
      this.#byClass.set(model, users);
    }
    return users ?? undefined;
  }

  /** For a saved instance that has its key, for `entity(User, id)`, and for the `user` that the latter gives. */
  keyOf(subject: unknown): UserKey | undefined {
    if (subject instanceof NamedEntity) return this.#keyOfEntity(subject);
    if (!isRecord(subject)) return (subject as { [KEY]?: UserKey } | null | undefined)?.[KEY];
    const users = this.of(modelOf(subject));
    if (!hasKey(users) || subject.isNewRecord || this.#onSearchPath.has(users)) return undefined;
    const value: unknown = subject.getDataValue(users.key.attribute);
    return value === undefined || value === null ? undefined : toUserKey(users, value);
  }

  /** What `performer.user` is for `entity(User, id)`. */
  keyOnlyUser(key: UserKey): object {
    const { users, id } = key;
    const prototype = this.#prototypes.get(users) ?? keyOnlyPrototype(users);
    this.#prototypes.set(users, prototype);
    const user = Object.create(prototype) as Record<PropertyKey, unknown>;
    user[users.key.attribute] = users.key.type.isNumber ? Number(id) : id;
    user[KEY] = key;
    return user;
  }

  #keyOfEntity({ source, id }: NamedEntity): UserKey | undefined {
    const users =
      typeof source === 'string' ? this.#byType.get(typeName(parseTypeName(source))) : this.of(source);
    if (users && this.#onSearchPath.has(users)) throw needsSchema('A user named by key', users.model.name);
    return hasKey(users) && id !== null ? toUserKey(users, id) : undefined;
  }
}

function toUserKey(users: UserKey['users'], value: unknown): UserKey {
  const { type } = users.key;
  // The usual case, on the path of every request.
  if (type.key === 'integer' && Number.isSafeInteger(value)) return new UserKey(users, String(value));
  return new UserKey(users, type.canonical(value) ?? '');
}
