import type { Filter } from '../../logic/records/row-filter';
import { bookkeepingOf } from '../../store/connection/interception/columns';
import { valueSqlOf } from '../../store/connection/interception/writes';
import type { Change } from '../../store/connection/interception/writes';
import type { Row } from '../../store/connection/row';
import { sql } from '../../store/connection/sql';
import type { Sql } from '../../store/connection/sql';
import { typeOf } from './protection';
import type { Action, Permissions } from './protection';

type Planned = Pick<Change, 'model' | 'kind' | 'values'>;

/** What an update or a deletion needs. It goes by the columns that are written, whichever method writes them. */
export class Demands {
  /** What every row needs beside `read`. After an update, it needs that again. */
  readonly action: Extract<Action, 'update' | 'destroy'>;
  /** The parent keys. A row in which one changes needs `destroy` before, and `create` after. */
  readonly parents: readonly string[];
  /** The columns whose change needs `destroy`: the parent keys, and then the mark of soft deletion. */
  readonly watched: readonly string[];
  /** Those of them that are written. */
  readonly written: readonly string[];

  constructor(
    readonly permissions: Permissions,
    private readonly change: Planned,
  ) {
    const { kind, values } = change;
    // The protected model, for another one of its table may know nothing of soft deletion.
    const { model } = permissions;
    const { deleted, stamps } = bookkeepingOf(model);
    const fields = Object.keys(values).filter((field) => !stamps.includes(field));
    const isDeletion = kind === 'delete' || (fields.length === 1 && fields[0] === deleted);
    this.action = isDeletion ? 'destroy' : 'update';
    const parentKeys = isDeletion ? [] : permissions.state.core.tracking.parentKeysOf(typeOf(model));
    this.parents = parentKeys.map(({ column }) => column);
    this.watched = deleted && !isDeletion ? [...this.parents, deleted] : this.parents;
    this.written = this.watched.filter((field) => fields.includes(field));
    permissions.require('read', this.action);
  }

  /** The rows that may be touched. Writing the value that a column already has is no change. */
  before(row: Row, passes: (filter: Filter) => Sql): Sql {
    const always = passes(this.permissions.to('read', this.action));
    if (this.written.length === 0) return always;
    const unchanged = this.written.map((field) => {
      const value = valueSqlOf(this.change, field);
      return value ? sql`${row(field)} IS NOT DISTINCT FROM (${value})` : sql`FALSE`;
    });
    return sql`(${always} AND ((${sql.join(unchanged, ' AND ')}) OR ${passes(this.permissions.to('destroy'))}))`;
  }
}
