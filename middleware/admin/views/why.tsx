import type { Person } from '../directory';
import type { Link, Listing } from '../links';
import type { Quota } from '../quotas';
import type { Step } from '../wording';
import { currentPage } from './context';
import { Hidden, Input } from './forms';
import { GrantList } from './grants';
import type { ShownGrant } from './grants';
import { Card, GrantPath, Heading, Name, PersonName } from './parts';
import { QuestionInputs } from './terms';

export interface Verdict {
  readonly allowed: boolean;
  /** The question, such as "posts.edit on posts 5". */
  readonly words: string;
  readonly reason: string;
  readonly steps: readonly Step[];
  /** Qualifies "Allowed". */
  readonly caveat?: string | undefined;
  /** From the record that the grant names down to the one in question. */
  readonly way?: readonly Link[];
  readonly quota?: Quota | undefined;
  readonly note?: { readonly text: string; readonly isWarning?: boolean } | undefined;
  /** Their grants that give the ability on records, or on others than the one in question. */
  readonly onRecords?: Listing<ShownGrant> | undefined;
}

export function VerdictCard({ person, verdict }: { person: Person; verdict: Verdict }) {
  const { allowed, words, reason, steps, quota, note, caveat, way = [] } = verdict;
  const qualified = quota?.isUsedUp ? 'Limit reached' : caveat && `Allowed, ${caveat}`;
  return (
    <section class={`card padded stack verdict ${qualified ? 'qualified' : allowed ? 'allowed' : 'refused'}`}>
      <h2>{qualified ?? (allowed ? 'Allowed' : 'Refused')}</h2>
      <p>
        <Name to={person} /> {allowed ? 'has' : 'does not have'} <strong>{words}</strong>. {reason}
      </p>
      {steps.length > 0 && <GrantPath from={person} steps={steps} />}
      {way.length > 0 && (
        <p>
          It flows down from {way.map((record, at) => [at > 0 && ', which holds ', <Name to={record} />])}.
        </p>
      )}
      {quota && (
        <p class={quota.isUsedUp && 'banner warn'}>
          Quota: {quota.words}.{quota.isUsedUp && ' A route that consumes it answers 429.'}
        </p>
      )}
      {note && <p class={note.isWarning && 'banner warn'}>{note.text}</p>}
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
      {answer?.onRecords && answer.onRecords.rows.length > 0 && (
        <Card title="Their grants that give it on records" id="records">
          <GrantList list={answer.onRecords} shows="inherited" anchor="records" none="None." />
        </Card>
      )}
    </>
  );
}
