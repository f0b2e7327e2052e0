/**
 * Counts announced changes, and remembers at which count each holder last changed. So a change costs the
 * same however many cached performers reach its holder: each entry is checked when it is next used.
 */
export class ChangeClock {
  now = 0;
  /** By holder, or by holder and tenant. */
  readonly #changedAt = new Map<string, number>();
  /** What happened before this is no longer known. */
  #forgottenUntil = 0;

  get remembered(): number {
    return this.#changedAt.size;
  }

  note(holder: string, tenant: string | null): void {
    this.#changedAt.set(tenant === null ? holder : `${holder} ${tenant}`, ++this.now);
  }

  /** True unless it is certain that none of the holders has changed, for all tenants or for this one. */
  hasChanged(holders: readonly string[], tenant: string | null, since: number): boolean {
    if (since < this.#forgottenUntil) return true;
    const isLater = (key: string): boolean => (this.#changedAt.get(key) ?? 0) > since;
    return holders.some((holder) => isLater(holder) || (tenant !== null && isLater(`${holder} ${tenant}`)));
  }

  /** Whatever has not been checked up to now counts as changed. */
  forget(): void {
    this.#changedAt.clear();
    this.#forgottenUntil = this.now;
  }

  noteEverything(): void {
    this.now++;
    this.forget();
  }
}
