import type { Model, ModelStatic } from 'sequelize';
import type { Loader } from './operand';

/** What is known of a loader that `record()` made. */
export interface ModelLoader {
  readonly model: ModelStatic<Model>;
  /** The route's parameter, or the resolver's argument, that holds the id. */
  readonly param: string;
  /** The id that the loader looks for, as the client wrote it. */
  idIn(context: unknown): unknown;
  /** The loader itself, for a viewer: of protected models, it includes only what they may read. */
  loadFor(context: unknown, viewer: object | undefined): Promise<unknown>;
}

/** With this, a tenant check need not run a loader for other models, and can look for a row that it did not find. */
export const modelLoaders = new WeakMap<Loader, ModelLoader>();
