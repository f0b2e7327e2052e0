import type { Person } from '../directory';
import { currentPage } from './context';
import { Input, Select } from './forms';
import { Heading } from './parts';
import { VerdictCard } from './why';
import type { Verdict } from './why';

interface WhyProps {
  answer: { readonly person: Person; readonly verdict: Verdict } | undefined;
  types: readonly string[];
}

export function TenantWhyPage({ answer, types }: WhyProps) {
  const field = (name: string) => ({ name, value: currentPage().asked(name) });
  return (
    <>
      <Heading title="Why?" about="Whether a member has an ability, and which grants decide it." />
      <form class="card padded stack" action="why">
        <div class="fields four">
          <Input
            label="Member"
            {...field('who')}
            hint="A whole name, or #key"
            suggests="performer"
            isRequired
          />
          <Input label="Ability" {...field('ability')} suggests="ability" isRequired />
          {types.length > 0 && (
            <>
              <Select label="Kind of record" {...field('type')} choices={[['', 'None'], ...types]} />
              <Input label="Record id" {...field('record')} hint="None" />
            </>
          )}
        </div>
        <div class="actions">
          <button class="primary">Explain</button>
        </div>
      </form>
      {answer && <VerdictCard {...answer} />}
    </>
  );
}
