import type { Association, Sequelize } from 'sequelize';
import { around } from './internals';
import type { AnyModel } from './internals';

/** Visits each model of a Sequelize and each association once, those that are declared later too. */
export function forEachDeclared(
  sequelize: Sequelize,
  onModel: (model: AnyModel) => void,
  onAssociation: (association: Association) => void,
): void {
  const seen = new WeakSet<object>();
  const isNew = (declared: object): boolean => !seen.has(declared) && Boolean(seen.add(declared));
  const visitAssociation = (association: Association): Association => {
    if (isNew(association)) onAssociation(association);
    return association;
  };
  const visitModel = (model: AnyModel): void => {
    if (!isNew(model)) return;
    onModel(model);
    Object.values(model.associations).forEach(visitAssociation);
    for (const name of ['belongsTo', 'belongsToMany', 'hasMany', 'hasOne'])
      around(model, name, (call, args) => visitAssociation(call(...args) as Association));
  };
  const { modelManager } = sequelize;
  (modelManager.models as unknown as AnyModel[]).forEach(visitModel);
  around(modelManager, 'addModel', (call, [model]) => {
    const added = call(model);
    visitModel(model as AnyModel);
    return added;
  });
}

/** The methods of an association that write. All take the source first, and their options third. */
export function writersOf({ associationType }: Association): string[] {
  return associationType.endsWith('Many') ? ['set', 'add', 'remove', 'create'] : ['set', 'create'];
}
