import { InvalidArgumentError } from '../../base/errors';
import type { AnyModel } from '../../store/connection/interception/internals';
import { typeOf } from './protection';
import type { Protection } from './protection';

/** The protected models of one Sequelize. */
export class ProtectedModels {
  readonly #byTable = new Map<string, Protection>();
  readonly #byModel = new Map<unknown, Protection>();

  get warns(): boolean {
    return [...this.#byTable.values()].some(({ warns }) => warns);
  }

  add(protection: Protection): void {
    const { model } = protection;
    if (this.#byTable.has(typeOf(model)))
      throw new InvalidArgumentError(`The table of ${model.name} is protected already.`);
    this.#byTable.set(typeOf(model), protection);
    this.#byModel.set(model, protection);
  }

  /** It holds for every model of the same table, and for subclasses, which `scope()` and `schema()` make. */
  of(model: AnyModel): Protection | undefined {
    let protection = this.#byTable.get(typeOf(model));
    for (let each: unknown = model; each && !protection; each = Object.getPrototypeOf(each))
      protection = this.#byModel.get(each);
    return protection;
  }
}
