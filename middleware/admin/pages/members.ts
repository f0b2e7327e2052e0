import { show } from '../../../src/base/arguments';
import type { TargetKind } from '../../../src/logic/access/kinds';
import type { TargetEnd } from '../../../src/store/browse/ends';
import type { SqlRunner } from '../../../src/store/connection/sql-runner';
import { give, readTerms } from '../giving';
import type { ActionRequest, PageRequest, Preparation } from '../page';
import { invalid } from '../problem';
import type { Members } from '../views/members';
import { counted } from '../wording';
import { listGrants } from './grants';

/** The most performers that one form adds. */
const MOST_ADDED = 500;
const NAMES_QUOTED = 5;

/** Those who hold a target directly. A group that has no row yet has none. */
export async function listMembers(
  pageRequest: PageRequest,
  target: { kind: TargetKind; id: string } | undefined,
): Promise<Members> {
  const { query, directory, runner } = pageRequest;
  const text = query.search('member');
  const found = text ? await directory.matching(runner, text) : undefined;
  const matching = found && { text, performers: found.ids };
  return {
    ...(await listGrants(pageRequest, target && { target, matching }, 'holders')),
    isCut: found?.isCut ?? false,
  };
}

function quoted(names: readonly string[]): string {
  const more = names.length - NAMES_QUOTED;
  return (
    names
      .slice(0, NAMES_QUOTED)
      .map((name) => show(name))
      .join(', ') + (more > 0 ? ` and ${String(more)} more` : '')
  );
}

/** Grants the target that the page is about to everyone in a list, or to nobody if one of them is not certain. */
export function addingMembers(
  targetOfPage: (request: ActionRequest, runner: SqlRunner) => Promise<TargetEnd>,
): Preparation {
  return async ({ directory, runner }, form) => {
    const lines = form
      .text('members')
      .split(/[\r\n]+/)
      .map((line) => line.trim());
    const names = [...new Set(lines.filter(Boolean))];
    if (names.length === 0) throw invalid('Name at least one performer.');
    if (names.length > MOST_ADDED)
      throw invalid(
        `One form adds at most ${counted(MOST_ADDED, 'performer')}. Import a policy file for more.`,
      );

    const meant = await directory.identifyAll(runner, names);
    const unknown = names.filter((name) => !meant.get(name)?.length);
    if (unknown.length > 0)
      throw invalid(
        `Nobody was added, as no performer is called ${quoted(unknown)}. Give whole names, one on each line.`,
      );
    const shared = names.filter((name) => meant.get(name)?.length !== 1);
    if (shared.length > 0)
      throw invalid(
        `Nobody was added, as several performers are called ${quoted(shared)}. Give a key, such as #12.`,
      );
    const holders = [...new Set([...meant.values()].flat())].map(
      (id) => ({ kind: 'performer', id, name: null }) as const,
    );

    return async (request, _form, writing) => {
      const target = await targetOfPage(request, request.core.db.runner(writing.transaction));
      await give(
        request,
        { holders, targets: [target], effect: 'allow', ...(await readTerms(request, form, writing)) },
        writing,
      );
      return { notice: 'granted', ifUnchanged: 'already', asks: true };
    };
  };
}
