import type { Transaction } from 'sequelize';
import type { Call, Subject } from '../../store/connection/interception/calls';
import { remember } from '../../store/connection/interception/instances';
import type { Options } from '../../store/connection/interception/internals';
import { WrittenRows } from '../../store/decisions/written-rows';
import type { Lock } from '../../store/decisions/written-rows';
import { atomically } from './atomically';
import { TargetCheck } from './links';
import type { ProtectedModels } from './protected-models';
import type { Permissions } from './protection';

async function requireAllowed(
  permissions: Permissions,
  { model, where, action }: Subject,
  options: Options,
  transaction: Transaction | null,
  lock?: Lock,
): Promise<void> {
  const rows = new WrittenRows(permissions.state.core.db.runner(transaction), model, options);
  const conditions = [rows.passes(permissions.to('read', action), 1)];
  const found = await rows.judge(rows.where(where), { conditions, lock });
  if (found.length === 0 || found.some(({ passes }) => !passes[0])) throw permissions.refusal(action);
}

/**
 * Each statement is checked by itself. This adds what only the whole call can tell: its statements stand or
 * fall together, the app's hooks do not run for a record that is refused, and a link is held by its two ends.
 */
export async function checkCall(models: ProtectedModels, call: Call): Promise<unknown> {
  const { options, subject, link } = call;
  const on = (model: Subject['model']): Permissions | undefined =>
    models.of(model)?.permissionsIn(options, model);
  const unheld = link && !models.of(link.model) ? link : undefined;
  const source = unheld && on(unheld.source.model);
  const target = unheld?.targets && on(unheld.targets.model);
  const end = source ?? target;
  if (!end && !call.isCompound && !call.hasHooks) return call.run();
  const [permissions = end] = call.models.flatMap((model) => on(model) ?? []);
  if (!permissions) return call.run();

  const { db } = permissions.state.core;
  const run = async (transaction: Transaction | null): Promise<unknown> => {
    if (link && source) await requireAllowed(source, link.source, options, transaction, 'NO KEY UPDATE');
    const hooked = subject && call.hasHooks ? on(subject.model) : undefined;
    if (subject && hooked) await requireAllowed(hooked, subject, options, transaction);
    if (!target || !link?.targets) return call.run(transaction ?? undefined);
    // One end must be the performer's to change, and the source is asked first.
    const check = new TargetCheck(target, link.targets, source ? 'read' : 'update', options, transaction);
    await check.requireNamed();
    return call.run(transaction ?? undefined, check);
  };
  // Hooks and validators that query would each wait for a second connection, if one were held for them.
  if (!end && !call.isCompound && !db.transactionOf(options)) return run(null);
  const putBack = remember(call.instances);
  return atomically(db, options, true, run).catch((error: unknown) => {
    putBack();
    throw error;
  });
}
