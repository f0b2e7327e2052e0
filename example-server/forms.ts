import { ValidationError } from 'sequelize';

/** The text of a submitted field. One that is missing or repeated is empty. */
export function field(req: { body?: unknown }, name: string): string {
  const value = (req.body as Record<string, unknown> | undefined)?.[name];
  return typeof value === 'string' ? value : '';
}

/** What to tell the person whose input a model refused. Any other error is thrown on. */
export function problemsIn(error: unknown): string[] {
  if (!(error instanceof ValidationError)) throw error;
  return error.errors.map(({ message }) => message);
}
