import type { Usage } from '../../../src/features/quotas/types';
import type { Limit } from '../../../src/logic/access/grant';
import { limitInWords, timeInWords } from '../wording';
import { Card, Empty, Heading, Table } from './parts';

interface Quota {
  readonly ability: string;
  readonly limit: Limit;
  /** Left out where each member has a count of their own. */
  readonly usage?: Usage;
}

export interface PlanUsage {
  readonly name: string;
  readonly quotas: readonly Quota[];
}

function Row({ ability, limit, usage }: Quota) {
  const words = limitInWords({ ...limit, scope: 'performer' });
  return (
    <tr>
      <th scope="row">{ability}</th>
      <td>{usage ? words : `${words}, for each member`}</td>
      <td>
        {usage && (
          <>
            <progress value={usage.used} max={Math.max(limit.amount, 1)} aria-label={`Use of ${ability}`} />{' '}
            {usage.used.toLocaleString('en')} used{' '}
            {usage.remaining === 0 && <span class="badge warn">limit reached</span>}
          </>
        )}
      </td>
      <td class="muted">
        {usage && (usage.resetsAt ? `resets ${timeInWords(usage.resetsAt)}` : 'never resets')}
      </td>
    </tr>
  );
}

export function UsagePage({ plans }: { plans: readonly PlanUsage[] }) {
  return (
    <>
      <Heading title="Usage" about="What all members together have used of the plan." />
      {plans.length === 0 && (
        <div class="card">
          <Empty>There is no plan here.</Empty>
        </div>
      )}
      {plans.map(({ name, quotas }) => (
        <Card title={`Plan: ${name}`}>
          {quotas.length === 0 ? (
            <Empty>It has no limits.</Empty>
          ) : (
            <Table class="stacking" columns={['Ability', 'Limit', 'Used', 'Period']}>
              {quotas.map((quota) => (
                <Row {...quota} />
              ))}
            </Table>
          )}
        </Card>
      ))}
    </>
  );
}
