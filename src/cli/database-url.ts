import { Client } from 'pg';
import { Sequelize } from 'sequelize';
import { InvalidArgumentError } from '../base/errors';

const CONNECT_SECONDS = 10;
const FORM =
  'Write postgres://USER:PASSWORD@HOST:PORT/DATABASE, and percent-encode any @ / ? # % within a part.';

/** Where a database is. It has no password, so it can be printed. */
export interface Address {
  readonly host: string;
  readonly port: number;
  readonly user: string | undefined;
  readonly database: string;
}

/** Whether an argument would put a password into an error message or the audit log. */
export function holdsPassword(argument: string): boolean {
  return /:\/\/[^\s/@:]*:[^\s/]*@|postgres(ql)?:\/\/([^\s:]*:.*@|\S*password=)|^--password=/i.test(
    argument.slice(0, 4000),
  );
}

/** No message quotes the URL. Sequelize never gets it either: its parser prints a malformed one in a warning. */
export class DatabaseUrl {
  readonly address: Address;
  readonly #parsed: Client;
  readonly #query: URLSearchParams;

  constructor(url: string) {
    // With a stray delimiter, a part of the password would be taken for the host or the database.
    const parts = /^postgres(?:ql)?:\/\/[^/?#]*(?:\/[^?#@]*)?(\?[^#@]*)?$/i.exec(url);
    const malformed = new InvalidArgumentError(`The database URL is malformed. ${FORM}`);
    if (!parts) throw malformed;
    try {
      this.#parsed = new Client({ connectionString: url });
    } catch (error) {
      // A certificate that cannot be read has an error worth showing.
      throw 'path' in (error as object) ? error : malformed;
    }
    const { host, port, user, database = '' } = this.#parsed;
    this.address = { host, port, user, database };
    this.#query = new URLSearchParams(parts[1]);
  }

  /** It does no I/O. */
  open(database = this.address.database): Sequelize {
    const { host, port, user, password, ssl } = this.#parsed;
    return new Sequelize({
      dialect: 'postgres',
      host,
      port,
      database,
      username: user,
      password,
      logging: false,
      dialectOptions: {
        ssl,
        options: this.#query.get('options'),
        application_name: this.#query.get('application_name') ?? 'terminator',
        connectionTimeoutMillis: 1000 * Number(this.#query.get('connect_timeout') ?? CONNECT_SECONDS),
      },
    });
  }
}

export function describeAddress({ host, port, user, database }: Address): string {
  return `"${database}" at ${host}:${port}${user ? ` as ${user}` : ''}`;
}
