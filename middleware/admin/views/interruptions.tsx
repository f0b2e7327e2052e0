import type { LogRow } from '../log-rows';
import { Sentence } from './audit';
import { currentPage } from './context';
import type { Pairs } from './context';
import { ActionForm, Hidden, Reason } from './forms';
import { ButtonLink, Heading } from './parts';

interface ChangesProps {
  /** The first few of `total`. */
  rows: readonly LogRow[];
  total: number;
}

function Changes({ rows, total, isMade }: ChangesProps & { isMade: boolean }) {
  return (
    <ul class="changes grow">
      {rows.map((row) => (
        <li>
          <Sentence {...row} verb={isMade ? row.verb : row.imperative} />
        </li>
      ))}
      {total > rows.length && <li class="muted">and {(total - rows.length).toLocaleString('en')} more</li>}
    </ul>
  );
}

/** `undo` is the range of the changes, if they can be taken back. */
export function Notice({
  text,
  undo,
  ...changes
}: ChangesProps & { text: string; undo: string | undefined }) {
  const { mayChange } = currentPage();
  return (
    <div class="notice" role="status">
      <p class="banner good">{text}</p>
      {changes.total > 0 && (
        <div class="actions">
          <Changes {...changes} isMade />
          {undo && mayChange && (
            <ActionForm action="undo">
              <Hidden pairs={[['changes', undo]]} />
              <button class="small">Undo</button>
            </ActionForm>
          )}
        </div>
      )}
    </div>
  );
}

interface ConfirmationProps extends ChangesProps {
  title: string;
  warnings: readonly string[];
  fields: Pairs;
}

export function ConfirmationPage({ title, warnings, fields, ...changes }: ConfirmationProps) {
  const { here, hidden } = currentPage();
  const reason = fields.find(([name]) => name === 'reason');
  return (
    <>
      <Heading title={title} about="Nothing has been changed yet." />
      <form class="card narrow padded stack" method="post" action={here}>
        <Hidden pairs={[...Object.entries(hidden), ...fields.filter((field) => field !== reason)]} />
        <Changes {...changes} isMade={false} />
        {warnings.map((warning) => (
          <p class="banner warn" role="alert">
            {warning}
          </p>
        ))}
        <Reason value={String(reason?.[1] ?? '')} />
        <div class="actions">
          <button class="primary danger">Yes, go on</button>
          <ButtonLink href={here}>Cancel</ButtonLink>
        </div>
      </form>
    </>
  );
}

/** Without `retry`, it leads to the first page. */
export function ProblemPage({ title, retry }: { title: string; retry: string | undefined }) {
  const { sections } = currentPage();
  return (
    <>
      <Heading title={title} />
      <p>
        <a class="button" href={retry ?? Object.keys(sections)[0]}>
          {retry ? 'Reload the page' : 'Go to the start'}
        </a>
      </p>
    </>
  );
}

export function LockoutPage({ title, fields }: { title: string; fields: Pairs }) {
  const { here, hidden } = currentPage();
  return (
    <>
      <Heading title={title} />
      <form class="card narrow padded stack" method="post" action={here}>
        <Hidden pairs={[...Object.entries(hidden), ...fields]} />
        <p class="banner warn" role="alert">
          After this change you could no longer open this console, so you could not undo it.
        </p>
        <p>Nothing has been changed yet. Before you go on, make sure that somebody else can still get in.</p>
        <div class="actions">
          <a class="button primary" href={here}>
            Keep my access
          </a>
          <button class="danger">Go on and lock me out</button>
        </div>
      </form>
    </>
  );
}
