/**
 * What a performer is inferred from: a Performer, a loaded performer, or an object with `performer`,
 * `performerId` or `performer_id`, such as an attached user. Never from an object's plain `id`.
 */
export type Subject = object;
