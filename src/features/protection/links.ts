import type { Transaction } from 'sequelize';
import type { Options } from '../../store/connection/interception/internals';
import type { LinkReview, Targets } from '../../store/connection/interception/links';
import { textOf } from '../../store/connection/interception/writes';
import { WrittenRows } from '../../store/decisions/written-rows';
import type { Permissions } from './protection';

type Need = 'read' | 'update';

/** Holds the links of an unprotected through model to the policies of their protected targets. */
export class TargetCheck implements LinkReview {
  readonly #rows: WrittenRows;

  constructor(
    private readonly permissions: Permissions,
    private readonly targets: Targets,
    /** What writing a link needs of its target. */
    private readonly need: Need,
    options: Options,
    transaction: Transaction | null,
  ) {
    this.#rows = new WrittenRows(permissions.state.core.db.runner(transaction), targets.model, options);
  }

  /** A `set` may name a record that it can only read, so long as that link stays as it is. */
  requireNamed(): Promise<void> {
    return this.#require(this.targets.replaces ? 'read' : this.need, this.targets.named);
  }

  async requireWritable(keys: readonly unknown[]): Promise<void> {
    if (this.need === 'update') await this.#require('update', keys);
  }

  async visibleAmong(keys: readonly unknown[]): Promise<(key: unknown) => boolean> {
    const visible = await this.#allowed('read', keys);
    return (key) => visible.has(textOf(key));
  }

  /** A record that is missing is refused like one that is hidden. */
  async #require(need: Need, keys: readonly unknown[]): Promise<void> {
    const allowed = await this.#allowed(need, keys);
    if (allowed.size < new Set(keys.map(textOf)).size) throw this.permissions.refusal(need);
  }

  /** The keys, as text, whose rows pass. */
  async #allowed(need: Need, keys: readonly unknown[]): Promise<Set<unknown>> {
    const plain = keys.filter((key) => typeof textOf(key) === 'string');
    if (plain.length === 0) return new Set();
    const rows = this.#rows;
    const { field } = this.targets;
    const found = await rows.judge(rows.where({ [field]: plain }), {
      conditions: [rows.passes(this.permissions.to('read', need), plain.length)],
      watched: [field],
      lock: need === 'update' ? 'NO KEY UPDATE' : undefined,
    });
    const allowed = new Set(found.map(({ watched }) => watched[0]));
    // Without a constraint, several rows may share a key, and a link leads to them all.
    for (const { passes, watched } of found) if (!passes[0]) allowed.delete(watched[0]);
    return allowed;
  }
}
