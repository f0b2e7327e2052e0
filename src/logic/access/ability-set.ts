import type { Catalogue } from './catalogue';

/**
 * One bit for each position in a catalogue, eight to a character. A string holds its bytes itself, where a
 * typed array points to them, and a check costs little but the reads from memory.
 */
export type AbilitySet = string;

/** Takes names and patterns. A denial beats every grant. */
export function toAbilitySet(
  catalogue: Catalogue,
  granted: readonly string[],
  denied: readonly string[],
): AbilitySet {
  const bytes = Buffer.alloc((catalogue.abilities.length + 7) >> 3);
  for (const name of granted) {
    for (const at of catalogue.coveredBy(name)) bytes[at >> 3] = (bytes[at >> 3] ?? 0) | (1 << (at & 7));
  }
  for (const name of denied) {
    for (const at of catalogue.coveredBy(name)) bytes[at >> 3] = (bytes[at >> 3] ?? 0) & ~(1 << (at & 7));
  }
  return bytes.toString('latin1');
}

export function includes(set: AbilitySet, at: number | undefined): boolean {
  return at !== undefined && (set.charCodeAt(at >> 3) & (1 << (at & 7))) !== 0;
}
