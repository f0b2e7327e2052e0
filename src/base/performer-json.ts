/** What `performer.toJSON()` gives. Patterns and denials are already worked into `abilities`. */
export interface PerformerJSON {
  readonly performerId: number | string;
  readonly tenant: string | null;
  readonly roles: readonly string[];
  readonly plans: readonly string[];
  readonly abilities: readonly string[];
  /** When the next grant or denial expires, and this should be fetched again. ISO 8601. */
  readonly validUntil: string | null;
}
