import { isPattern, NAME_KINDS, PLURALS } from '../../../src/base/names';
import { removeDefinition } from '../../../src/features/grants/write';
import { readAffected } from '../../../src/store/browse/bundles';
import { linkTo } from '../links';
import type { Page } from '../page';
import { DeletionPage } from '../views/definition';
import { jsx } from '../views/jsx-runtime';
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
    const affected = [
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
    const title = `Delete the ${kind} ${name}?`;
    return {
      title,
      section: PLURALS[kind],
      content: jsx(DeletionPage, {
        title,
        kind,
        back: linkTo({ kind, name }).href,
        affected: affected.filter(({ total }) => total > 0),
        // Nobody has an ability that is gone, so its denials go without consequence.
        denials: denials > 0 && (kind !== 'ability' || isPattern(name)) && counted(denials, 'denial'),
      }),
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
