import type { Person } from '../directory';
import type { Listing } from '../links';
import type { Step } from '../wording';
import { currentPage } from './context';
import { Hidden, Input } from './forms';
import { Card, Empty, GrantPath, Heading, Name, Pages, PersonName } from './parts';
import { RecordInputs, TenantInput } from './terms';

function QuestionInputs({ types }: { types: readonly string[] }) {
  const { asked } = currentPage();
  return (
    <>
      <Input label="Ability" name="ability" value={asked('ability')} suggests="ability" isRequired />
      <RecordInputs read={asked} types={types} />
      <TenantInput read={asked} blank="None" />
    </>
  );
}

export interface Verdict {
  readonly allowed: boolean;
  /** The question, such as "posts.edit on posts 5". */
  readonly words: string;
  readonly reason: string;
  readonly steps: readonly Step[];
}

function VerdictCard({ person, verdict }: { person: Person; verdict: Verdict }) {
  const { allowed, words, reason, steps } = verdict;
  return (
    <section class={`card padded stack verdict ${allowed ? 'allowed' : 'refused'}`}>
      <h2>{allowed ? 'Allowed' : 'Refused'}</h2>
      <p>
        <Name to={person} /> {allowed ? 'has' : 'does not have'} <strong>{words}</strong>. {reason}
      </p>
      {steps.length > 0 && <GrantPath from={person} steps={steps} />}
      <p class="muted">
        This answers for grants alone. A route may have other rules as well, such as a role or ownership.
      </p>
    </section>
  );
}

interface WhyProps {
  person: Person | undefined;
  /** The performers whom the text may mean, if it is not just one. */
  choices: readonly Person[];
  answer: Verdict | undefined;
  types: readonly string[];
}

export function WhyPage({ person, choices, answer, types }: WhyProps) {
  const { asked } = currentPage();
  return (
    <>
      <Heading title="Why?" about="Whether a performer has an ability, and which grants decide it." />
      <form class="card padded stack" action="why">
        {person && <Hidden pairs={[['id', person.performerId]]} />}
        <div class="fields">
          <Input
            label="Performer"
            name="performer"
            value={person?.text ?? asked('performer')}
            hint="A name, or #key"
            suggests="performer"
            isRequired
          />
          <QuestionInputs types={types} />
        </div>
        <div class="actions">
          <button class="primary">Explain</button>
        </div>
      </form>
      {choices.length > 0 && (
        <Card title="Which performer?">
          <ul class="rows">
            {choices.map((choice) => (
              <li>
                <PersonName person={choice} />
              </li>
            ))}
          </ul>
        </Card>
      )}
      {person && answer && <VerdictCard person={person} verdict={answer} />}
    </>
  );
}

export interface Allowed extends Listing<{ person: Person; why: string }> {
  readonly words: string;
}

export function AllowedCard({ words, rows, pager }: Allowed) {
  return (
    <Card title={`Who has ${words}`} id="answer">
      {rows.length === 0 ? (
        <Empty>Nobody.</Empty>
      ) : (
        <ul class="rows">
          {rows.map(({ person, why }) => (
            <li>
              <div class="grow">
                <PersonName person={person} />
              </div>
              <a class="button small quiet" href={why} aria-label={`Why? ${person.text}`}>
                Why?
              </a>
            </li>
          ))}
        </ul>
      )}
      <Pages pager={pager} anchor="answer" />
    </Card>
  );
}

export function WhoPage({ answer, types }: { answer: Allowed | undefined; types: readonly string[] }) {
  return (
    <>
      <Heading title="Who can?" about="Everyone whose grants give them an ability." />
      <form class="card padded stack" action="who">
        <div class="fields">
          <QuestionInputs types={types} />
        </div>
        <div class="actions">
          <button class="primary">List them</button>
        </div>
      </form>
      {answer && <AllowedCard {...answer} />}
    </>
  );
}
