import { show } from '../../base/arguments';
import { ForbiddenError } from '../../base/errors';
import type { EntityKey, Named } from '../../logic/access/grant';

/** A delegated call asked for more than its performer has. A client may see the message. */
export class EscalationError extends ForbiddenError {
  override readonly code = 'ESCALATION';

  constructor(message: string) {
    super();
    this.message = message;
    Error.captureStackTrace(this, EscalationError);
  }
}

export function nameOf({ kind, name }: Pick<Named, 'kind' | 'name'>): string {
  return kind === 'ability' ? show(name) : `the ${kind} ${show(name)}`;
}

/** With a space before it, or empty. */
export function placeOf(on: EntityKey | null): string {
  if (!on) return '';
  return on.id === null ? ` on all of ${on.type}` : ` on ${on.type} ${on.id}`;
}
