import { channel } from 'node:diagnostics_channel';
import type { Key } from '../../models';

/**
 * `off` is `cache: false`; `idle` is before the first load; `unproven` is a connection whose heartbeat is late.
 * The cache is in use while `listening`, and while `polling`, where no notifications can be had.
 */
export type ListenerState =
  'off' | 'idle' | 'connecting' | 'listening' | 'polling' | 'unproven' | 'down' | 'closed';

/** What the diagnostics channel `terminator-authz:decision` carries. */
export interface DecisionEvent {
  /** Null when there was no performer. */
  readonly performerId: Key | null;
  readonly tenant: string | null;
  /** The rule, in words. */
  readonly rule: string;
  readonly allowed: boolean;
}

/** What the diagnostics channel `terminator-authz:listener` carries. */
export interface ListenerEvent {
  readonly schema: string;
  readonly state: ListenerState;
  readonly error: Error | undefined;
}

/** Ask `hasSubscribers` before building an event. */
export const decisions: { readonly hasSubscribers: boolean; publish(event: DecisionEvent): void } =
  channel('terminator-authz:decision');

const listener = channel('terminator-authz:listener');

export function publishListenerState(event: ListenerEvent): void {
  listener.publish(event);
}
