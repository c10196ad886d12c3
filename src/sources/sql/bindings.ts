import type { DuckDBConnection, DuckDBResult } from '@duckdb/node-api';
import { commonType } from '../../vector/value-type.js';
import { duckdb } from './connection.js';
import { encodingFor } from './values.js';

/** The values of one query, which reach DuckDB apart from its text. */
export class Bindings {
  private readonly values = new Map<string, unknown>();

  /** Gives the placeholder that stands for `value`. */
  add(value: unknown): string {
    const name = `value${this.values.size + 1}`;
    this.values.set(name, value);
    return `$${name}`;
  }

  async run(connection: DuckDBConnection, text: string): Promise<DuckDBResult> {
    const statement = await connection.prepare(text);
    try {
      for (let at = 1; at <= statement.parameterCount; at++) {
        const name = statement.parameterName(at);
        if (!this.values.has(name)) throw new Error('Write a value in SQL as ${value}, not as ? or $name.');
        const value = this.values.get(name);
        if (value == null) statement.bindNull(at);
        // As narrow as a literal would be, since round and its like take no BIGINT.
        else if (typeof value === 'number' && value === (value | 0)) statement.bindInteger(at, value);
        else if (Number.isNaN(value)) statement.bindValue(at, NaN, duckdb().DOUBLE);
        else {
          const { type, encode } = encodingFor(commonType([value]));
          statement.bindValue(at, encode(value), type);
        }
      }
      return await statement.run();
    } finally {
      statement.destroySync();
    }
  }
}
