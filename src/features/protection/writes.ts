import type { Transaction } from 'sequelize';
import { NAMES_ROWS } from '../../store/connection/interception/calls';
import { keyFieldsOf } from '../../store/connection/interception/columns';
import { hasInnerWrites, textOf } from '../../store/connection/interception/writes';
import type { Change, Insert, RowKey, Write } from '../../store/connection/interception/writes';
import { sql } from '../../store/connection/sql';
import type { Sql } from '../../store/connection/sql';
import { WrittenRows } from '../../store/decisions/written-rows';
import type { JudgedRow } from '../../store/decisions/written-rows';
import { atomically } from './atomically';
import { Demands } from './demands';
import type { ProtectedModels } from './protected-models';
import { needsUnchecked } from './protection';
import type { Permissions } from './protection';

/** The most arguments that a function of PostgreSQL takes. */
const MOST_COLUMNS = 100;

const ACTION_OF = { insert: 'create', update: 'update', delete: 'destroy' } as const;

const nameOf = (key: RowKey): string => JSON.stringify(key);

function rowsOf({ state }: Permissions, { model, options }: Write, transaction: Transaction): WrittenRows {
  return new WrittenRows(state.core.db.runner(transaction), model, options);
}

async function checkInsert(permissions: Permissions, insert: Insert): Promise<unknown> {
  const filter = permissions.to('create');
  if (filter === false) throw permissions.refusal('create');
  return atomically(permissions.state.core.db, insert.options, false, async (transaction) => {
    const { result, keys } = await insert.run(transaction);
    if (filter === true || keys?.length === 0) return result;
    if (!keys) throw permissions.refusal('create');
    const rows = rowsOf(permissions, insert, transaction);
    const asStored = rows.passes(filter, keys.length);
    const asEarlier = rows.asEarlier(asStored);
    const earlier = asEarlier && { keys, texts: [] };
    const judged = await rows.judge(rows.among(keys), { conditions: [asEarlier ?? asStored], earlier });
    if (judged.length < keys.length || judged.some(({ passes }) => !passes[0]))
      throw permissions.refusal('create');
    return result;
  });
}

/** The key that a row has after a change. */
function rekeying({ model, values }: Change): (key: RowKey) => RowKey {
  const written = keyFieldsOf(model).map((field) => {
    const text = field in values ? textOf(values[field]) : undefined;
    if (field in values && text === undefined)
      throw needsUnchecked('A primary key that is computed in SQL', model);
    return text;
  });
  return (key) => key.map((part, at) => written[at] ?? part);
}

/** The database changed a deciding column that the statement did not name, so the write is made again with every check. */
class ChangedByTrigger extends Error {}

/** One attempt at an update or a deletion: lock, check, write, check again. */
class CheckedChange {
  readonly #rows: WrittenRows;

  constructor(
    private readonly demands: Demands,
    private readonly change: Change,
    private readonly transaction: Transaction,
    private readonly asksDestroy: boolean,
  ) {
    this.#rows = rowsOf(demands.permissions, change, transaction);
  }

  async run(): Promise<unknown> {
    const { change, demands } = this;
    const rekey = rekeying(change);
    const { where, count } = await this.#candidates();
    const passes = (filter: Parameters<WrittenRows['passes']>[0]): Sql => this.#rows.passes(filter, count);
    const conditions = [demands.before(this.#rows.row, passes)];
    if (this.asksDestroy) conditions.push(passes(demands.permissions.to('destroy')));
    const isUpdate = demands.action === 'update';
    const untouched = isUpdate ? this.#untouchedColumns(conditions) : undefined;
    const after = isUpdate && !untouched ? this.#conditionsAfter(count) : undefined;
    const watched = untouched ?? demands.watched;
    const lock = this.#lock;
    const found =
      count === 0
        ? []
        : await this.#rows.judge(where, { conditions, watched, lock, withText: after?.looksBack });

    const refused = new Set(found.flatMap(({ key, passes }) => (passes[0] ? [] : nameOf(key))));
    // A record that is gone is refused like one that is hidden, so that the answer does not tell them apart.
    if (this.#namesRows && (refused.size > 0 || (change.instance && found.length === 0)))
      throw this.#refusal();
    const allowed = found.filter(({ key }) => !refused.has(nameOf(key)));
    const only = allowed.length > 0 ? this.#rows.among(allowed.map(({ key }) => key)) : sql`FALSE`;
    const result = await change.run(this.transaction, only);
    if (after && allowed.length > 0) await this.#checkAfter(allowed, rekey, after);
    if (untouched && allowed.length > 0) await this.#requireSame(allowed, only, untouched);
    return result;
  }

  /** The columns that decide, if the write names none of them: a row that passed before then passes after. */
  #untouchedColumns(conditions: readonly Sql[]): string[] | undefined {
    const rows = this.#rows;
    if (this.asksDestroy || conditions.some((condition) => rows.asEarlier(condition))) return undefined;
    const columns = [
      ...new Set([...keyFieldsOf(this.change.model), ...rows.columnsRead, ...this.demands.watched]),
    ];
    const isUntouched =
      columns.length <= MOST_COLUMNS && !columns.some((field) => field in this.change.values);
    return isUntouched ? columns : undefined;
  }

  async #requireSame(before: readonly JudgedRow[], where: Sql, watched: readonly string[]): Promise<void> {
    const after = await this.#rows.judge(where, { conditions: [], watched });
    const was = new Set(before.map((row) => nameOf(row.watched)));
    if (after.length !== before.length || !after.every((row) => was.has(nameOf(row.watched))))
      throw new ChangedByTrigger();
  }

  #refusal(): Error {
    return this.demands.permissions.refusal(this.demands.action);
  }

  get #namesRows(): boolean {
    return this.change.instance !== undefined || this.change.options[NAMES_ROWS] === true;
  }

  get #lock(): 'UPDATE' | 'NO KEY UPDATE' {
    return this.change.kind === 'delete' ? 'UPDATE' : 'NO KEY UPDATE';
  }

  async #candidates(): Promise<{ where: Sql; count: number }> {
    const { change, demands } = this;
    const rows = this.#rows;
    if (change.instance) return { where: rows.where(change.instance.where()), count: 1 };
    const condition = this.#namesRows
      ? sql`TRUE`
      : demands.before(rows.row, (filter) => rows.passes(filter, undefined));
    const keys = await rows.lock(change, this.transaction, condition, this.#lock);
    return { where: rows.among(keys), count: keys.length };
  }

  /** `update`, and `create` for a row that has moved. A row must pass them without the help of the change itself. */
  #conditionsAfter(count: number): { conditions: Sql[]; looksBack: boolean } {
    const { permissions, parents } = this.demands;
    const actions =
      this.asksDestroy && parents.length > 0 ? (['update', 'create'] as const) : (['update'] as const);
    const stored = actions.map((action) => this.#rows.passes(permissions.to(action), count));
    const earlier = stored.map((condition) => this.#rows.asEarlier(condition));
    return {
      conditions: stored.map((condition, at) =>
        earlier[at] ? sql`${condition} AND ${earlier[at]}` : condition,
      ),
      looksBack: earlier.some(Boolean),
    };
  }

  async #checkAfter(
    before: readonly JudgedRow[],
    rekey: (key: RowKey) => RowKey,
    { conditions, looksBack }: { conditions: Sql[]; looksBack: boolean },
  ): Promise<void> {
    const { watched, parents } = this.demands;
    const keys = before.map(({ key }) => rekey(key));
    const earlier = looksBack ? { keys, texts: before.map(({ text }) => text) } : undefined;
    const after = await this.#rows.judge(this.#rows.among(keys), { conditions, watched, earlier });
    if (after.length < before.length) throw this.#refusal();

    // The written parts of a key are the same in every row, and PostgreSQL may spell them in its own way.
    const identityOf = ({ key }: JudgedRow): string => nameOf(rekey(key));
    const wasBefore = new Map(before.map((row) => [identityOf(row), row]));
    for (const row of after) {
      const was = wasBefore.get(identityOf(row));
      if (!was || !row.passes[0]) throw this.#refusal();
      const changed = watched.filter((_, at) => row.watched[at] !== was.watched[at]);
      if (changed.length === 0) continue;
      if (!this.asksDestroy) throw new ChangedByTrigger();
      const hasMoved = changed.some((field) => parents.includes(field));
      if (!was.passes[1] || (hasMoved && !row.passes[1])) throw this.#refusal();
    }
  }
}

async function checkChange(permissions: Permissions, change: Change): Promise<unknown> {
  const demands = new Demands(permissions, change);
  const attempt = (asksDestroy: boolean): Promise<unknown> =>
    atomically(permissions.state.core.db, change.options, hasInnerWrites(change), (transaction) =>
      new CheckedChange(demands, change, transaction, asksDestroy).run(),
    );
  try {
    return await attempt(demands.written.length > 0);
  } catch (error) {
    if (error instanceof ChangedByTrigger) return attempt(true);
    throw error;
  }
}

/** Holds one statement to the policies of its model, and runs it. Undefined if there is nothing to hold it to. */
export function checkWrite(models: ProtectedModels, write: Write): Promise<unknown> | undefined {
  const permissions = models.of(write.model)?.permissionsIn(write.options, write.model);
  if (!permissions) return undefined;
  if (write.loophole) throw needsUnchecked(write.loophole, write.model);
  if (keyFieldsOf(write.model).length === 0) throw permissions.refusal(ACTION_OF[write.kind]);
  return write.kind === 'insert' ? checkInsert(permissions, write) : checkChange(permissions, write);
}
