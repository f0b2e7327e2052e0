import { InvalidArgumentError } from '../../base/errors';
import { UNFILTERED } from '../../base/unchecked';
import { fieldOf } from '../../logic/records/table';
import { FOR_WRITE, PlannedWrite } from '../../store/connection/interception/calls';
import type { AnyModel } from '../../store/connection/interception/internals';
import type { Narrowing, Select } from '../../store/connection/interception/selects';
import { sql } from '../../store/connection/sql';
import { filterSql } from '../../store/decisions/list-filters';
import { Demands } from './demands';
import type { ProtectedModels } from './protected-models';
import { needsUnchecked } from './protection';
import type { Permissions } from './protection';

/** The conditions that keep a select to the rows that its performer may read. */
export function narrowingOf(models: ProtectedModels, select: Select): Narrowing | undefined {
  const { options, includes, loophole } = select;
  // `plain` is not handed on to separate includes, as the other options are.
  const skipsRoot = options[UNFILTERED] === select.model && options.plain === true;
  const read = [...(skipsRoot ? [] : [select.model]), ...includes.map(({ model }) => model)];
  if (!read.some((model) => models.of(model))) return undefined;
  if (includes.some((include) => include.performer !== undefined && include.performer !== options.performer))
    throw new InvalidArgumentError(
      'An include cannot have a performer of its own. Name one for the whole query.',
    );

  const known = new Map<AnyModel, Permissions | undefined>();
  const permissionsOn = (model: AnyModel): Permissions | undefined => {
    if (!known.has(model)) known.set(model, models.of(model)?.permissionsIn(options, model));
    known.get(model)?.require('read');
    return known.get(model);
  };
  const [checked] = read.filter(permissionsOn);
  if (!checked) return undefined;
  if (loophole) throw needsUnchecked(loophole, checked);

  const write = options[FOR_WRITE];
  return ({ model, isRoot, isByKey }) => {
    const permissions = isRoot && skipsRoot ? undefined : permissionsOn(model);
    if (!permissions) return undefined;
    const schema = sql.identifier(permissions.state.core.db.schema);
    const direction = isByKey ? 'up' : 'either';
    if (isRoot && write instanceof PlannedWrite && write.model === model) {
      // The app's hooks must not run for rows that the write is going to spare.
      const values = Object.entries(write.values).flatMap(([name, value]): [string, unknown][] =>
        value === undefined || !(name in model.getAttributes()) ? [] : [[fieldOf(model, name), value]],
      );
      const demands = new Demands(permissions, {
        model,
        kind: write.kind,
        values: Object.fromEntries(values),
      });
      return (row) => demands.before(row, (filter) => sql`(${filterSql(filter, row, schema, direction)})`);
    }
    const filter = permissions.to('read');
    return filter === true ? undefined : (row) => filterSql(filter, row, schema, direction);
  };
}
