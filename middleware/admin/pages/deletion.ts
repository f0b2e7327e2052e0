import { removeDefinition } from '../../../src/features/grants/write';
import { isPattern, NAME_KINDS, PLURALS } from '../../../src/base/names';
import { readAffected } from '../../../src/store/browse/bundles';
import { linkTo } from '../links';
import type { Page } from '../page';
import { counted } from '../wording';
import { requireDefinition } from './names';

const SHOWN = 20;

/** Says who is affected, before a role, plan or ability is deleted. */
export const deletion: Page = {
  async show({ runner, query, directory }) {
    const kind = query.choice('kind', NAME_KINDS);
    const { id, identifier: name } = await requireDefinition(runner, kind, query.text('name'));
    const { performerCount, performers, bundleCount, bundles, denials } = await readAffected(
      runner,
      kind,
      id,
      SHOWN,
    );
    const groups = [
      {
        total: performerCount,
        heading: counted(performerCount, 'performer'),
        links: await directory.describe(performers),
      },
      {
        total: bundleCount,
        heading: counted(bundleCount, 'role or plan', 'roles and plans'),
        links: bundles.map(linkTo),
      },
    ];
    return {
      template: 'deletion',
      title: `Delete the ${kind} ${name}?`,
      section: PLURALS[kind],
      data: {
        kind,
        back: linkTo({ kind, name }).href,
        groups: groups.filter(({ total }) => total > 0),
        // Nobody has an ability that is gone, so its denials go without consequence.
        denials: denials > 0 && (kind !== 'ability' || isPattern(name)) && counted(denials, 'denial'),
      },
    };
  },
  actions: {
    async delete({ core, query }, _form, writing) {
      const kind = query.choice('kind', NAME_KINDS);
      const wasThere = await removeDefinition(core, kind, query.text('name'), writing);
      return { notice: wasThere ? 'deleted' : 'absent', next: [PLURALS[kind]] };
    },
  },
};
