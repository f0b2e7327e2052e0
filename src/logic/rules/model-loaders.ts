import type { Model, ModelStatic } from 'sequelize';
import type { Loader } from './operand';

/** Loaders that are known to find records of one model, so a tenant check need not run them for other models. */
export const modelsOfLoaders = new WeakMap<Loader, ModelStatic<Model>>();
