import type { Performer } from '../../../models';
import { checkName, checkOptions } from '../../base/arguments';
import type { Core } from '../instance/core';
import { WRITE_OPTIONS } from '../../store/connection/database';
import type { WriteOptions } from '../../store/connection/database';
import { createPerformer, findPerformer } from '../../store/tables/performers';
import type { PerformerRow } from '../../store/tables/performers';

export function toPerformer({ models }: Core, row: PerformerRow): Performer {
  return models.Performer.build({ ...row }, { isNewRecord: false, raw: true });
}

export async function performerByIdentifier(
  core: Core,
  identifier: string,
  options: WriteOptions,
): Promise<Performer> {
  checkOptions('performer()', options, WRITE_OPTIONS);
  checkName("The performer's identifier", identifier);
  const { db } = core;
  const row =
    (await findPerformer(db.runner(db.transactionOf(options)), identifier)) ??
    (await db.write(options, (runner) => createPerformer(runner, identifier)));
  return toPerformer(core, row);
}
