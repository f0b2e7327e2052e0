/**
 * What a performer is inferred from: an instance of an attached model, `entity(User, id)`, a Performer, a loaded
 * performer, or an object with `performer`, `performerId` or `performer_id`. Never from a plain object's `id`.
 */
export type Subject = object;
