import pg from 'pg';
import type { Transaction } from '../scenario/query/sql.js';

/** Rows are only counted, so they need no parsing. */
const UNPARSED = { rowMode: 'array', types: { getTypeParser: () => String } };

/** Runs a transaction on a connection that is read-only by default, and calls `onRow` for each row. */
export async function send(client: pg.ClientBase, { statements, writes }: Transaction, onRow: () => void) {
  const isBlock = writes || statements.length > 1;
  if (isBlock) await client.query(writes ? 'begin read write' : 'begin');
  for (const statement of statements) {
    await new Promise((resolve, reject) => {
      // The extended protocol takes one statement only. With a listener, `pg` keeps no rows.
      const config = { ...statement, ...UNPARSED, queryMode: 'extended' };
      client.query(new pg.Query(config).on('row', onRow).on('end', resolve).on('error', reject));
    });
  }
  if (isBlock) await client.query('commit');
}
