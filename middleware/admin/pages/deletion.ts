import { isPattern, toTenant } from '../../../src/base/names';
import { removeDefinition } from '../../../src/features/grants/write';
import { isBuiltIn } from '../../../src/logic/access/group';
import { TABLES, TARGET_KINDS } from '../../../src/logic/access/kinds';
import { referenceTo, toNamedGroup } from '../../../src/logic/records/group-reference';
import { readAffected } from '../../../src/store/browse/affected';
import type { TargetEnd } from '../../../src/store/browse/ends';
import type { SqlRunner } from '../../../src/store/connection/sql-runner';
import { linkTo } from '../links';
import type { ActionRequest, Page } from '../page';
import { invalid } from '../problem';
import { DeletionPage } from '../views/definition';
import { jsx } from '../views/jsx-runtime';
import { counted } from '../wording';
import { groupOfPage } from './groups';
import { requireDefinition } from './names';

const SHOWN = 20;

async function findDoomed(
  request: ActionRequest,
  runner: SqlRunner,
): Promise<{ target: TargetEnd; id: string }> {
  const kind = request.query.choice('kind', TARGET_KINDS);
  if (kind !== 'group') {
    const { id, identifier: name } = await requireDefinition(runner, kind, request.query.text('name'));
    return { target: { kind, name }, id };
  }
  const { info, row } = await groupOfPage(request, runner);
  if (!row || info.record || isBuiltIn(info))
    throw invalid('A built-in group cannot be deleted, and the group of a record goes with the record.');
  return { target: info, id: row.id };
}

/** Says who is affected, before a role, plan, ability or group is deleted. */
export const deletion: Page = {
  async show(pageRequest) {
    const { runner, directory } = pageRequest;
    const { target, id } = await findDoomed(pageRequest, runner);
    const { kind, name } = target;
    const { performers, groups, bundles, isEveryone, isCut, denials } = await readAffected(
      runner,
      { kind, id },
      SHOWN,
    );
    const linkOf = await directory.linker(performers.first);
    const affected = [
      { ...performers, heading: `${isCut ? 'at least ' : ''}${counted(performers.total, 'performer')}` },
      { ...groups, heading: counted(groups.total, 'group') },
      { ...bundles, heading: counted(bundles.total, 'role or plan', 'roles and plans') },
    ];
    const title = `Delete the ${kind} ${name}?`;
    const content = jsx(DeletionPage, {
      title,
      kind,
      isEveryone,
      back: linkTo(target).href,
      affected: affected
        .filter(({ total }) => total > 0)
        .map((each) => ({ ...each, links: each.first.map(linkOf) })),
      // Nobody has an ability that is gone, so its denials go without consequence.
      denials: denials > 0 && (kind !== 'ability' || isPattern(name)) && counted(denials, 'denial'),
    });
    return { title, section: TABLES[kind], content };
  },
  actions: {
    async delete(request, _form, writing) {
      const { terminator, core, query } = request;
      const kind = query.choice('kind', TARGET_KINDS);
      const wasThere =
        kind === 'group'
          ? await terminator.deleteGroup(
              referenceTo(toNamedGroup(query.text('name'), toTenant(query.text('tenant') || null))),
              writing,
            )
          : await removeDefinition(core, kind, query.text('name'), writing);
      return { notice: wasThere ? 'deleted' : 'absent', next: [TABLES[kind]] };
    },
  },
};
